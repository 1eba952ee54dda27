package org.lamqtt.phone

import android.annotation.SuppressLint
import android.content.Context
import android.location.Location
import android.location.LocationListener
import android.location.LocationManager
import android.location.LocationRequest
import android.net.ConnectivityManager
import android.net.Network
import android.os.Build
import android.os.Bundle
import android.os.Looper

/** Fixes from the platform's own providers, so that the app needs no Google services. */
class Tracker(
    private val context: Context,
    private val onFix: (Location) -> Unit,
    private val onSwitched: () -> Unit,
) : LocationListener {
    private val manager: LocationManager = checkNotNull(context.getSystemService(LocationManager::class.java))

    val isEnabled: Boolean
        get() = manager.isProviderEnabled(LocationManager.GPS_PROVIDER) || manager.isProviderEnabled(LocationManager.NETWORK_PROVIDER)

    @SuppressLint("MissingPermission")
    fun start(
        intervalMs: Long,
        resting: Boolean,
    ) {
        stop()
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.S && manager.hasProvider(LocationManager.FUSED_PROVIDER)) {
            val quality = if (resting) LocationRequest.QUALITY_BALANCED_POWER_ACCURACY else LocationRequest.QUALITY_HIGH_ACCURACY
            val request = LocationRequest.Builder(intervalMs).setQuality(quality).build()
            manager.requestLocationUpdates(LocationManager.FUSED_PROVIDER, request, context.mainExecutor, this)
        } else {
            val provider = listOf(LocationManager.GPS_PROVIDER, LocationManager.NETWORK_PROVIDER).first { it in manager.allProviders }
            manager.requestLocationUpdates(provider, intervalMs, 0f, this, Looper.getMainLooper())
        }
    }

    fun stop(): Unit = manager.removeUpdates(this)

    override fun onLocationChanged(location: Location): Unit = onFix(location)

    override fun onProviderEnabled(provider: String): Unit = onSwitched()

    override fun onProviderDisabled(provider: String): Unit = onSwitched()

    @Deprecated("Android 10 and older still call it, and have no default for it.")
    override fun onStatusChanged(
        provider: String?,
        status: Int,
        extras: Bundle?,
    ): Unit = Unit
}

/** Calls [onChange] whenever the phone gains a default network, but not for the one that it has now. */
fun watchNetwork(
    context: Context,
    onChange: () -> Unit,
) {
    val manager = checkNotNull(context.getSystemService(ConnectivityManager::class.java))
    var current: Network? = manager.activeNetwork
    manager.registerDefaultNetworkCallback(
        object : ConnectivityManager.NetworkCallback() {
            override fun onAvailable(network: Network) {
                if (network != current) onChange()
                current = network
            }
        },
    )
}
