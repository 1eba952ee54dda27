package org.lamqtt.phone

import android.annotation.SuppressLint
import android.app.Notification
import android.app.NotificationChannel
import android.app.NotificationManager
import android.app.PendingIntent
import android.content.Context

/** The notification channels, and the notifications on them. */
class Notifier(
    private val context: Context,
) {
    private val manager: NotificationManager = checkNotNull(context.getSystemService(NotificationManager::class.java))

    val isEnabled: Boolean
        get() = manager.areNotificationsEnabled()

    init {
        manager.createNotificationChannels(
            listOf(
                NotificationChannel("high", "Important notices", NotificationManager.IMPORTANCE_HIGH),
                NotificationChannel("normal", "Notices", NotificationManager.IMPORTANCE_DEFAULT),
                NotificationChannel("low", "Minor notices", NotificationManager.IMPORTANCE_LOW),
                NotificationChannel("updates", "Updates to a notice", NotificationManager.IMPORTANCE_LOW),
                NotificationChannel("service", "Alerts with the screen off", NotificationManager.IMPORTANCE_LOW),
            ),
        )
    }

    fun show(
        id: Int,
        channel: String,
        title: String,
        body: String,
    ): Unit = manager.notify(id, builder(channel, title, body).setAutoCancel(true).setShowWhen(true).build())

    fun clear(): Unit = manager.cancelAll()

    fun ongoing(): Notification = builder("service", "Nearcast is on", "Watching for notices where you are").setOngoing(true).build()

    // The icon is found by name so that this file compiles without Gradle's generated R class.
    @SuppressLint("DiscouragedApi")
    private fun builder(
        channel: String,
        title: String,
        body: String,
    ): Notification.Builder {
        val launch = context.packageManager.getLaunchIntentForPackage(context.packageName)
        return Notification
            .Builder(context, channel)
            .setSmallIcon(context.resources.getIdentifier("nearcast_status", "drawable", context.packageName))
            .setContentTitle(title)
            .setContentText(body)
            .setStyle(Notification.BigTextStyle().bigText(body))
            .setContentIntent(launch?.let { PendingIntent.getActivity(context, 0, it, PendingIntent.FLAG_IMMUTABLE) })
    }

    companion object {
        /** The ids of notices start at 2. */
        const val SERVICE_ID: Int = 1
    }
}
