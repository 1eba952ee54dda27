package org.lamqtt.phone

import android.app.NotificationChannel
import android.app.NotificationManager
import android.content.Context
import android.content.Intent
import androidx.core.app.NotificationCompat

/** The notification channels. Android keeps the user's choices under these ids, so they must not change. */
enum class Channel(
    private val id: String,
    private val label: Int,
    private val importance: Int,
) {
    High("high", R.string.nearcast_channel_high, NotificationManager.IMPORTANCE_HIGH),
    Normal("normal", R.string.nearcast_channel_normal, NotificationManager.IMPORTANCE_DEFAULT),
    Low("low", R.string.nearcast_channel_low, NotificationManager.IMPORTANCE_LOW),
    Service("service", R.string.nearcast_channel_service, NotificationManager.IMPORTANCE_LOW),
    Stopped("stopped", R.string.nearcast_channel_stopped, NotificationManager.IMPORTANCE_DEFAULT),
    ;

    fun create(context: Context): Unit =
        context.service<NotificationManager>().createNotificationChannel(NotificationChannel(id, context.getString(label), importance))

    fun isBlocked(context: Context): Boolean =
        context.service<NotificationManager>().getNotificationChannel(id)?.importance == NotificationManager.IMPORTANCE_NONE

    /** A notification of plain text on this channel. */
    fun builder(
        context: Context,
        title: String,
        body: String,
    ): NotificationCompat.Builder =
        NotificationCompat
            .Builder(context, id)
            .setSmallIcon(R.drawable.nearcast_status)
            .setContentTitle(title)
            .setContentText(body)
            .setStyle(NotificationCompat.BigTextStyle().bigText(body))
}

/** Tauri generates the activity, so this library cannot name its class. */
fun launchIntent(context: Context): Intent = checkNotNull(context.packageManager.getLaunchIntentForPackage(context.packageName))
