package org.lamqtt.phone

import android.app.Service
import android.content.Context
import android.content.Intent
import android.os.IBinder

/** Keeps the process alive, and its location flowing, with the screen off. It does nothing else. */
class LocationService : Service() {
    override fun onBind(intent: Intent?): IBinder? = null

    override fun onStartCommand(
        intent: Intent?,
        flags: Int,
        startId: Int,
    ): Int {
        // The manifest gives the service's type.
        startForeground(Notifier.SERVICE_ID, Notifier(this).ongoing())
        // If the system kills the process, a service without the Rust side would only pretend to work.
        return START_NOT_STICKY
    }

    companion object {
        private var running: Boolean = false

        /** Android lets it start only while the app is on screen, so it is started once and then left. */
        fun setRunning(
            context: Context,
            wanted: Boolean,
        ) {
            val intent = Intent(context, LocationService::class.java)
            if (wanted && !running) context.startForegroundService(intent)
            if (!wanted && running) context.stopService(intent)
            running = wanted
        }
    }
}
