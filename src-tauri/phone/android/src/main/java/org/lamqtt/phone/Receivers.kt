package org.lamqtt.phone

import android.content.BroadcastReceiver
import android.content.Context
import android.content.Intent

/** Resumes alerts after a reboot or an update of the app. */
class RestartReceiver : BroadcastReceiver() {
    override fun onReceive(
        context: Context,
        intent: Intent,
    ) {
        if (intent.action != Intent.ACTION_BOOT_COMPLETED && intent.action != Intent.ACTION_MY_PACKAGE_REPLACED) return
        // Android has taken any earlier warning away.
        context.phone.serviceController.clearWarning()
        context.phone.resume()
    }
}

/** The alarm outlives the process, so it also revives an app that the system has killed and not restarted. */
class AlarmReceiver : BroadcastReceiver() {
    override fun onReceive(
        context: Context,
        intent: Intent,
    ): Unit = context.phone.onAlarm()
}
