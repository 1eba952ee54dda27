package org.lamqtt.phone

import android.Manifest
import android.app.Activity
import android.content.Context
import android.content.Intent
import android.net.Uri
import android.os.Build
import android.provider.Settings
import app.tauri.PermissionState
import app.tauri.annotation.Command
import app.tauri.annotation.InvokeArg
import app.tauri.annotation.Permission
import app.tauri.annotation.PermissionCallback
import app.tauri.annotation.TauriPlugin
import app.tauri.plugin.Channel
import app.tauri.plugin.Invoke
import app.tauri.plugin.JSObject
import app.tauri.plugin.Plugin

private const val LOCATION: String = "Location"
private const val NOTIFICATIONS: String = "Notifications"

@InvokeArg
class StartArguments {
    lateinit var events: Channel
}

/** The commands that `android.rs` calls. Each does one thing and decides nothing. */
@TauriPlugin(
    permissions = [
        Permission(strings = [Manifest.permission.ACCESS_FINE_LOCATION, Manifest.permission.ACCESS_COARSE_LOCATION], alias = LOCATION),
        Permission(strings = [Manifest.permission.POST_NOTIFICATIONS], alias = NOTIFICATIONS),
    ],
)
class PhonePlugin(
    activity: Activity,
) : Plugin(activity) {
    /** The activity may be swiped away while the service runs on. */
    private val context: Context = activity.applicationContext
    private val notifier: Notifier = Notifier(context)
    private val vault: Vault = Vault(context)
    private val tracker: Tracker =
        Tracker(context, { emit("fix", "lat" to it.latitude, "lon" to it.longitude, "accuracy" to it.accuracy.toDouble()) }, ::emitState)
    private var events: Channel? = null

    @Command
    fun start(invoke: Invoke): Unit =
        answer(invoke) {
            events = invoke.parseArgs(StartArguments::class.java).events
            watchNetwork(context) { emit("network") }
            emitState()
        }

    @Command
    fun refresh(invoke: Invoke): Unit = answer(invoke) { emitState() }

    @Command
    fun request(invoke: Invoke): Unit = requestPermissionForAlias(invoke.getArgs().getString("permission"), invoke, "answered")

    @PermissionCallback
    fun answered(invoke: Invoke): Unit = refresh(invoke)

    @Command
    fun openSettings(invoke: Invoke): Unit =
        answer(invoke) {
            val app = context.packageName
            val intent =
                when {
                    it.getString("permission") == NOTIFICATIONS -> {
                        Intent(Settings.ACTION_APP_NOTIFICATION_SETTINGS).putExtra(Settings.EXTRA_APP_PACKAGE, app)
                    }

                    tracker.isEnabled -> {
                        Intent(Settings.ACTION_APPLICATION_DETAILS_SETTINGS, Uri.fromParts("package", app, null))
                    }

                    else -> {
                        Intent(Settings.ACTION_LOCATION_SOURCE_SETTINGS)
                    }
                }
            context.startActivity(intent.addFlags(Intent.FLAG_ACTIVITY_NEW_TASK))
        }

    @Command
    fun locate(invoke: Invoke): Unit =
        answer(invoke) {
            tracker.start(it.getLong("intervalMs"), it.getBoolean("resting"))
            LocationService.setRunning(context, it.getBoolean("background"))
        }

    @Command
    fun stopLocating(invoke: Invoke): Unit =
        answer(invoke) {
            tracker.stop()
            LocationService.setRunning(context, false)
        }

    @Command
    fun showNotification(invoke: Invoke): Unit =
        answer(invoke) { notifier.show(it.getInt("id"), it.getString("channel"), it.getString("title"), it.getString("body")) }

    @Command
    fun clearNotifications(invoke: Invoke): Unit = answer(invoke) { notifier.clear() }

    @Command
    fun readSecret(invoke: Invoke): Unit = answer(invoke) { vault.read() }

    @Command
    fun writeSecret(invoke: Invoke): Unit = answer(invoke) { vault.write(if (it.isNull("secret")) null else it.getString("secret")) }

    /** Answers with the text that [work] returns, if any, or with its failure. */
    private fun answer(
        invoke: Invoke,
        work: (JSObject) -> Any?,
    ) {
        try {
            invoke.resolve(JSObject().put("text", work(invoke.getArgs()) as? String))
        } catch (error: Exception) {
            invoke.reject(error.message ?: error.toString())
        }
    }

    private fun emitState() {
        val notifications =
            when {
                notifier.isEnabled -> "Granted"
                Build.VERSION.SDK_INT >= Build.VERSION_CODES.TIRAMISU && access(NOTIFICATIONS) == "Ask" -> "Ask"
                else -> "Denied"
            }
        emit("state", "location" to access(LOCATION), "notifications" to notifications, "enabled" to tracker.isEnabled)
    }

    private fun access(alias: String): String =
        when (getPermissionState(alias)) {
            PermissionState.GRANTED -> "Granted"
            PermissionState.DENIED -> "Denied"
            else -> "Ask"
        }

    private fun emit(
        kind: String,
        vararg fields: Pair<String, Any>,
    ) {
        events?.sendObject(mapOf("kind" to kind, *fields))
    }
}
