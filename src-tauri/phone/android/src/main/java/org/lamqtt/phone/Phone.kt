package org.lamqtt.phone

import android.content.Context
import android.location.Location
import android.os.Handler
import android.os.Looper
import org.json.JSONObject
import java.io.File

/** Joins the core to the parts of Android. All but the [Host] methods run on the main thread. */
class Phone(
    private val context: Context,
) : Host {
    val permissions: Permissions = Permissions(context)
    val prompter: Prompter = Prompter(permissions, ::refresh)
    private val notifier: Notifier = Notifier(context)
    val serviceController: ServiceController = ServiceController(context, permissions, ::reportRunning)
    private val waker: Waker = Waker(context)
    private val tracker: Tracker = Tracker(context, permissions, ::reportFix)
    private val vault: Vault = Vault(context)
    private val mainThread: Handler = Handler(Looper.getMainLooper())
    private var isStarted: Boolean = false

    /** Starts the core, unless it runs already. */
    fun start() {
        if (isStarted) return
        isStarted = true
        waker.stayAwake(START_MS)
        // The core's files hold true positions. This folder is left out of transfers to a new phone too.
        Core.start(this, context.noBackupFilesDir.path, File(context.cacheDir, "tiles").path)
        watchLocationSwitch(context, ::refresh)
        watchNetwork(context) {
            waker.stayAwake(HANDOVER_MS)
            Core.send("NetworkChanged")
        }
    }

    /** Brings alerts back in a process that the system has started without a window, if the user wants them. */
    fun resume() {
        if (serviceController.wanted == Background.Off) return
        start()
        serviceController.resume()
    }

    fun onAlarm() {
        resume()
        if (!isStarted) return
        waker.stayAwake(HANDOVER_MS)
        Core.send("Wake")
    }

    /** Reports all that the user can change in the system's settings. */
    fun refresh() {
        Core.send("LocationEnabled", "enabled" to tracker.isEnabled)
        Core.send("Approximate", "approximate" to permissions.isApproximate)
        for (permission in Permission.entries) {
            Core.send("Access", "permission" to permission.name, "access" to permissions.access(permission).name)
        }
        reportRunning(serviceController.running)
        tracker.chooseProviders()
    }

    override fun request(json: String) {
        mainThread.post {
            val request = JSONObject(json)
            try {
                handle(request)
            } catch (error: RuntimeException) {
                // The exception's message may quote the request.
                Core.send("Problem", "text" to "Android refused a request (${request.getString("kind")}: ${error.javaClass.simpleName}).")
            }
        }
    }

    override fun readSecret(): String? = vault.read()

    override fun writeSecret(secret: String?): Unit = vault.write(secret)

    private fun handle(request: JSONObject) {
        when (val kind = request.getString("kind")) {
            "Refresh" -> refresh()
            "Ask" -> prompter.ask(Permission.valueOf(request.getString("permission")))
            "OpenSettings" -> openSettings(request)
            "Browse" -> browse(context, request.getString("address"))
            "Share" -> share(context, request.getString("text"))
            "Locate" -> tracker.start(Sampling(request.getLong("interval_ms"), request.getBoolean("precise")))
            "StopLocating" -> tracker.stop()
            "KeepRunning" -> serviceController.keep(Background.valueOf(request.getString("background")))
            "WakeAfter" -> waker.wakeAfter(request.getLong("ms"))
            "CancelWake" -> waker.cancel()
            "StayAwake" -> waker.stayAwake(request.getLong("ms"))
            "Notify" -> notify(Alert(request))
            "RemoveNotification" -> notifier.remove(request.getLong("id"))
            "ClearNotifications" -> notifier.clear()
            else -> error("unknown request $kind")
        }
    }

    private fun openSettings(request: JSONObject) {
        if (request.isNull("permission")) return openLocationSwitch(context)
        openAppSettings(context, Permission.valueOf(request.getString("permission")))
    }

    private fun notify(alert: Alert) {
        var isShown = false
        try {
            isShown = notifier.show(alert)
        } finally {
            Core.send(if (isShown) "Shown" else "NotShown", "serial" to alert.serial)
        }
    }

    private fun reportFix(fix: Location) {
        waker.stayAwake(HANDOVER_MS)
        Core.send("Fix", "lat" to fix.latitude, "lon" to fix.longitude, "accuracy" to fix.accuracy.toDouble())
    }

    private fun reportRunning(running: Background): Unit = Core.send("Running", "background" to running.name)

    private companion object {
        /** Android holds the CPU only while it calls us. This lets the core take the event, and ask for more time. */
        const val HANDOVER_MS: Long = 500

        /** Enough to load the stored state and to connect. */
        const val START_MS: Long = 10_000
    }
}
