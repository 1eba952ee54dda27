package org.lamqtt.phone

import android.app.Notification
import android.app.NotificationManager
import android.app.PendingIntent
import android.content.Context
import androidx.core.app.NotificationCompat

/** The two notifications about the app itself: that it is on, and that it has stopped. */
class StatusNotifications(
    private val context: Context,
) {
    private val manager: NotificationManager = context.service()

    fun ongoing(running: Background): Notification {
        val body = if (running == Background.WithLocation) R.string.nearcast_on_with_location else R.string.nearcast_on_without_location
        return builder(Channel.Service, R.string.nearcast_on, body).setOngoing(true).setShowWhen(false).build()
    }

    /** Says that only [running] is left of what the user asked for. Opening the app is the fix. */
    fun warn(running: Background) {
        val builder =
            if (running == Background.Off) {
                builder(Channel.Stopped, R.string.nearcast_off, R.string.nearcast_off_fix)
            } else {
                builder(Channel.Stopped, R.string.nearcast_location_off, R.string.nearcast_location_off_fix)
            }
        manager.notify(WARNING_ID, builder.setOnlyAlertOnce(true).setAutoCancel(true).build())
    }

    fun removeWarning(): Unit = manager.cancel(WARNING_ID)

    private fun builder(
        channel: Channel,
        title: Int,
        body: Int,
    ): NotificationCompat.Builder {
        val open = PendingIntent.getActivity(context, 0, launchIntent(context), PendingIntent.FLAG_IMMUTABLE)
        return channel.builder(context, context.getString(title), context.getString(body)).setContentIntent(open)
    }

    companion object {
        const val ONGOING_ID: Int = 1
        private const val WARNING_ID: Int = 2
    }
}
