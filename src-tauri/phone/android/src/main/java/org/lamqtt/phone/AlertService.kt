package org.lamqtt.phone

import android.app.Service
import android.content.Intent
import android.content.pm.ServiceInfo
import android.os.Build
import android.os.IBinder

/** The foreground service that keeps the core running with no window. [ServiceController] starts and stops it. */
class AlertService : Service() {
    private var lastStartId: Int = 0

    override fun onBind(intent: Intent?): IBinder? = null

    /** Also called, with no intent, when the system restarts the service in a new process. */
    override fun onStartCommand(
        intent: Intent?,
        flags: Int,
        startId: Int,
    ): Int {
        lastStartId = startId
        phone.start()
        phone.serviceController.onServiceStarted(this)
        return START_STICKY
    }

    override fun onDestroy(): Unit = phone.serviceController.onServiceDestroyed(this)

    /** Returns whether Android allowed it. */
    fun enterForeground(background: Background): Boolean {
        val notification = StatusNotifications(this).ongoing(background)
        try {
            if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.Q) {
                startForeground(StatusNotifications.ONGOING_ID, notification, type(background))
            } else {
                startForeground(StatusNotifications.ONGOING_ID, notification)
            }
        } catch (_: SecurityException) {
            return false
        } catch (_: IllegalStateException) {
            return false
        }
        return true
    }

    /** Leaves a newer start alone: Android kills an app whose service ends before it has answered one. */
    fun stop() {
        stopForeground(STOP_FOREGROUND_REMOVE)
        stopSelf(lastStartId)
    }

    private fun type(background: Background): Int =
        when {
            background == Background.WithLocation -> ServiceInfo.FOREGROUND_SERVICE_TYPE_LOCATION
            Build.VERSION.SDK_INT >= Build.VERSION_CODES.UPSIDE_DOWN_CAKE -> ServiceInfo.FOREGROUND_SERVICE_TYPE_SPECIAL_USE
            else -> NO_TYPE
        }

    private companion object {
        const val NO_TYPE: Int = 0
    }
}
