package org.lamqtt.phone

import android.annotation.SuppressLint
import android.content.Context
import android.location.Location
import android.location.LocationListener
import android.location.LocationManager
import android.location.LocationManager.FUSED_PROVIDER
import android.location.LocationManager.GPS_PROVIDER
import android.location.LocationManager.NETWORK_PROVIDER
import android.location.LocationRequest
import android.os.Build
import android.os.Bundle
import android.os.Looper
import android.os.SystemClock

data class Sampling(
    val intervalMs: Long,
    val isPrecise: Boolean,
)

/** Fixes from the platform's own providers, so that the app needs no Google services. */
class Tracker(
    private val context: Context,
    private val permissions: Permissions,
    private val onFix: (Location) -> Unit,
) {
    /** Android fixes the accuracy of a request when it is made, so a change of permission needs a new one. */
    private data class Subscription(
        val sampling: Sampling,
        val providers: List<String>,
        val isApproximate: Boolean,
    )

    private val manager: LocationManager = context.service()
    private var sampling: Sampling? = null
    private var subscription: Subscription? = null
    private var listeners: List<Listener> = emptyList()
    private var gpsTrustedUntil: Long = 0

    val isEnabled: Boolean
        get() =
            if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.S) {
                manager.isLocationEnabled
            } else {
                manager.isProviderEnabled(GPS_PROVIDER) || manager.isProviderEnabled(NETWORK_PROVIDER)
            }

    fun start(wanted: Sampling) {
        sampling = wanted
        chooseProviders()
    }

    fun stop() {
        sampling = null
        chooseProviders()
    }

    /** To be called when a provider or a permission may have changed. */
    fun chooseProviders() {
        val wanted = sampling?.let { Subscription(it, providersFor(it), permissions.isApproximate) }
        if (wanted == subscription) return
        listeners.forEach(manager::removeUpdates)
        listeners = wanted?.providers.orEmpty().map { provider -> listen(provider, checkNotNull(wanted).sampling) }
        subscription = wanted
    }

    private fun providersFor(sampling: Sampling): List<String> {
        if (!permissions.isGranted(Permission.Location)) return emptyList()
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.S && manager.hasProvider(FUSED_PROVIDER)) return listOf(FUSED_PROVIDER)
        val allowed = if (permissions.isPrecise) listOf(NETWORK_PROVIDER, GPS_PROVIDER) else listOf(NETWORK_PROVIDER)
        val enabled = allowed.filter(manager::isProviderEnabled)
        // The network stands in for GPS indoors, and GPS for a network provider that is off or missing.
        return if (sampling.isPrecise) enabled else enabled.take(1)
    }

    @SuppressLint("MissingPermission")
    private fun listen(
        provider: String,
        sampling: Sampling,
    ): Listener {
        val listener = Listener(provider, sampling)
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.S) {
            val quality = if (sampling.isPrecise) LocationRequest.QUALITY_HIGH_ACCURACY else LocationRequest.QUALITY_BALANCED_POWER_ACCURACY
            val request = LocationRequest.Builder(sampling.intervalMs).setQuality(quality).build()
            manager.requestLocationUpdates(provider, request, context.mainExecutor, listener)
        } else {
            manager.requestLocationUpdates(provider, sampling.intervalMs, 0f, listener, Looper.getMainLooper())
        }
        return listener
    }

    /** Android 10 and older have no defaults for the last three methods. */
    private inner class Listener(
        private val provider: String,
        private val sampling: Sampling,
    ) : LocationListener {
        override fun onLocationChanged(location: Location) {
            val now = SystemClock.elapsedRealtime()
            if (provider == GPS_PROVIDER) gpsTrustedUntil = now + sampling.intervalMs + GPS_GRACE_MS
            // A rough fix between two good ones would make the user jump about.
            val isOutdone = provider == NETWORK_PROVIDER && listeners.size > 1 && now < gpsTrustedUntil
            if (!isOutdone) onFix(location)
        }

        override fun onProviderEnabled(provider: String): Unit = Unit

        override fun onProviderDisabled(provider: String): Unit = Unit

        @Deprecated("Newer versions of Android never call it.")
        override fun onStatusChanged(
            provider: String?,
            status: Int,
            extras: Bundle?,
        ): Unit = Unit
    }

    private companion object {
        const val GPS_GRACE_MS: Long = 10_000
    }
}
