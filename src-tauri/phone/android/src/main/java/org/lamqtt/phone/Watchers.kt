package org.lamqtt.phone

import android.content.BroadcastReceiver
import android.content.Context
import android.content.Intent
import android.content.IntentFilter
import android.location.LocationManager
import android.net.ConnectivityManager
import android.net.Network
import android.os.Handler
import android.os.Looper

/** Calls [onChange] whenever the phone gains a default network, but not for the one that it has now. */
fun watchNetwork(
    context: Context,
    onChange: () -> Unit,
) {
    val manager = context.service<ConnectivityManager>()
    var current: Network? = manager.activeNetwork
    val callback =
        object : ConnectivityManager.NetworkCallback() {
            override fun onAvailable(network: Network) {
                if (network != current) onChange()
                current = network
            }

            override fun onLost(network: Network) {
                if (network == current) current = null
            }
        }
    manager.registerDefaultNetworkCallback(callback, Handler(Looper.getMainLooper()))
}

/** Calls [onChange] whenever location, or one provider of it, is switched on or off. */
fun watchLocationSwitch(
    context: Context,
    onChange: () -> Unit,
) {
    val receiver =
        object : BroadcastReceiver() {
            override fun onReceive(
                context: Context,
                intent: Intent,
            ): Unit = onChange()
        }
    val filter = IntentFilter(LocationManager.PROVIDERS_CHANGED_ACTION)
    filter.addAction(LocationManager.MODE_CHANGED_ACTION)
    context.registerReceiver(receiver, filter)
}
