package org.lamqtt.phone

import android.annotation.SuppressLint
import android.content.Context
import android.content.Intent
import android.content.SharedPreferences
import android.os.Build

/** Runs as much of the service that the core wants as Android allows, and tells the user when that is less. */
class ServiceController(
    private val context: Context,
    private val permissions: Permissions,
    private val onChange: (Background) -> Unit,
) {
    // The file keeps its name, so that an update finds what is stored.
    private val stored: SharedPreferences by lazy { context.getSharedPreferences("keeper", Context.MODE_PRIVATE) }
    private val status: StatusNotifications = StatusNotifications(context)
    private var service: AlertService? = null

    var isOnScreen: Boolean = false

    var running: Background = Background.Off
        private set

    /** Stored, so that a new process knows it before the core has started. */
    val wanted: Background
        get() = read(WANTED) ?: Background.Off

    fun keep(background: Background) {
        write(WANTED, background)
        resume()
    }

    /** Starts, changes or stops the service, if it is not as it should be. */
    fun resume() {
        val allowed = allowed()
        if (allowed == running) return updateWarning(running)
        if (allowed == Background.Off) return stop()
        try {
            context.startForegroundService(Intent(context, AlertService::class.java))
            if (allowed < wanted) updateWarning(allowed)
        } catch (_: IllegalStateException) {
            // From Android 12 on, an app in the background may do this only at certain moments.
            updateWarning(running)
        }
    }

    fun onServiceStarted(started: AlertService) {
        service = started
        // Android demands this even of a service that is no longer wanted.
        val attempts = listOf(allowed(), Background.WithoutLocation).filter { it != Background.Off }.distinct()
        val reached = attempts.firstOrNull(started::enterForeground)
        if (reached == null || wanted == Background.Off) stop() else setRunning(reached)
    }

    fun onServiceDestroyed(destroyed: AlertService) {
        if (service !== destroyed) return
        service = null
        setRunning(Background.Off)
    }

    /** After this, the same loss is warned of again. */
    fun clearWarning() {
        status.removeWarning()
        write(WARNED_AT, null)
    }

    private fun allowed(): Background = if (mayLocate()) wanted else minOf(wanted, Background.WithoutLocation)

    /** From Android 11 on, "while using the app" covers only a service that was started on screen. */
    private fun mayLocate(): Boolean {
        if (!permissions.isGranted(Permission.Location)) return false
        if (isOnScreen || running == Background.WithLocation) return true
        return Build.VERSION.SDK_INT < Build.VERSION_CODES.R || permissions.isGranted(Permission.BackgroundLocation)
    }

    private fun stop() {
        service?.stop()
        service = null
        setRunning(Background.Off)
    }

    private fun setRunning(background: Background) {
        running = background
        onChange(background)
        updateWarning(background)
    }

    /** Warns once of each loss. The warning stays until that is mended or the user is back, even if the core gives up. */
    private fun updateWarning(reached: Background) {
        val warnedAt = read(WARNED_AT)
        if (reached < wanted) {
            if (reached != warnedAt) status.warn(reached)
            write(WARNED_AT, reached)
        } else if (warnedAt != null && (isOnScreen || reached > warnedAt)) {
            clearWarning()
        }
    }

    private fun read(key: String): Background? = Background.entries.find { it.name == stored.getString(key, null) }

    /** Waits for the disk, since the process may be killed at any moment. */
    @SuppressLint("ApplySharedPref")
    private fun write(
        key: String,
        value: Background?,
    ) {
        if (read(key) != value) stored.edit().putString(key, value?.name).commit()
    }

    private companion object {
        const val WANTED: String = "wanted"
        const val WARNED_AT: String = "warned_at"
    }
}
