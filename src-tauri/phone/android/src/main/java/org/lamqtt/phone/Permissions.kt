package org.lamqtt.phone

import android.Manifest
import android.app.NotificationManager
import android.content.Context
import android.content.SharedPreferences
import android.content.pm.PackageManager
import android.os.Build
import android.os.PowerManager

/** What the user has allowed. It needs no activity. */
class Permissions(
    private val context: Context,
) {
    /** Android tells "never asked" from "refused for good" only at the moment of an answer, so that is stored. */
    private val refusals: SharedPreferences by lazy { context.getSharedPreferences("refusals", Context.MODE_PRIVATE) }

    val isPrecise: Boolean
        get() = holds(Manifest.permission.ACCESS_FINE_LOCATION)

    val isApproximate: Boolean
        get() = isGranted(Permission.Location) && !isPrecise

    fun access(permission: Permission): Access {
        if (isGranted(permission)) {
            // Android takes permissions back from an unused app, and then asks again.
            if (refusals.contains(permission.name)) refusals.edit().remove(permission.name).apply()
            return Access.Granted
        }
        val hasQuestion = permission == Permission.Battery || names(permission).any { !holds(it) }
        return if (hasQuestion && !refusals.contains(permission.name)) Access.Ask else Access.Denied
    }

    fun isGranted(permission: Permission): Boolean =
        when (permission) {
            Permission.Notifications -> context.service<NotificationManager>().areNotificationsEnabled()
            Permission.Battery -> context.service<PowerManager>().isIgnoringBatteryOptimizations(context.packageName)
            else -> names(permission).let { it.isEmpty() || it.any(::holds) }
        }

    fun recordFinalRefusal(permission: Permission): Unit = refusals.edit().putBoolean(permission.name, true).apply()

    /** The runtime permissions behind [permission] on this version of Android. Any one of them is enough. */
    fun names(permission: Permission): List<String> =
        when (permission) {
            Permission.Location -> listOf(Manifest.permission.ACCESS_COARSE_LOCATION, Manifest.permission.ACCESS_FINE_LOCATION)
            Permission.BackgroundLocation -> since(Build.VERSION_CODES.Q, Manifest.permission.ACCESS_BACKGROUND_LOCATION)
            Permission.Notifications -> since(Build.VERSION_CODES.TIRAMISU, Manifest.permission.POST_NOTIFICATIONS)
            Permission.LocalNetwork -> since(ANDROID_17, ACCESS_LOCAL_NETWORK)
            Permission.Battery -> emptyList()
        }

    private fun since(
        sdk: Int,
        name: String,
    ): List<String> = if (Build.VERSION.SDK_INT >= sdk) listOf(name) else emptyList()

    private fun holds(name: String): Boolean = context.checkSelfPermission(name) == PackageManager.PERMISSION_GRANTED

    /** These are newer than the SDK that Tauri's libraries compile against. */
    private companion object {
        const val ANDROID_17: Int = 37
        const val ACCESS_LOCAL_NETWORK: String = "android.permission.ACCESS_LOCAL_NETWORK"
    }
}
