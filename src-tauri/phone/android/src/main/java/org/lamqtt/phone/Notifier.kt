package org.lamqtt.phone

import android.app.Notification
import android.app.NotificationManager
import android.app.PendingIntent
import android.content.Context
import android.content.Intent
import android.os.Bundle
import android.service.notification.StatusBarNotification
import org.json.JSONObject

/** One version of a notice, as the core wants it shown. */
class Alert(
    json: JSONObject,
) {
    val id: Long = json.getLong("id")
    val serial: Long = json.getLong("serial")
    val title: String = json.getString("title")
    val body: String = json.getString("body")
    val priority: Int = json.getInt("priority")
    val isQuiet: Boolean = json.getBoolean("quiet")
}

/** The notifications of notices. */
class Notifier(
    private val context: Context,
) {
    private val manager: NotificationManager = context.service()

    init {
        Channel.entries.forEach { it.create(context) }
    }

    /** Returns whether the user can see it now. */
    fun show(alert: Alert): Boolean {
        val channel = channelFor(alert.priority)
        if (!manager.areNotificationsEnabled() || channel.isBlocked(context)) return false
        val (earlier, others) = showing().partition { it.id == alert.id.toInt() }
        // The process died before the core heard of it.
        if (earlier.any { it.notification.extras.getString(SERIAL) == alert.serial.toString() }) return true
        others.sortedByDescending { it.postTime }.drop(MOST_SHOWN - 1).forEach { manager.cancel(TAG, it.id) }
        manager.notify(TAG, alert.id.toInt(), build(alert, channel))
        return true
    }

    fun remove(id: Long): Unit = manager.cancel(TAG, id.toInt())

    fun clear(): Unit = showing().forEach { manager.cancel(TAG, it.id) }

    private fun showing(): List<StatusBarNotification> = manager.activeNotifications.filter { it.tag == TAG }

    private fun channelFor(priority: Int): Channel =
        when {
            priority <= 2 -> Channel.Low
            priority == 3 -> Channel.Normal
            else -> Channel.High
        }

    private fun build(
        alert: Alert,
        channel: Channel,
    ): Notification {
        val open = launchIntent(context).setAction(OPEN_NOTICE).putExtra(NOTICE, alert.id.toInt())
        return channel
            .builder(context, alert.title, alert.body)
            .setContentIntent(PendingIntent.getActivity(context, alert.id.toInt(), open, PendingIntent.FLAG_IMMUTABLE))
            .addExtras(Bundle().apply { putString(SERIAL, alert.serial.toString()) })
            .setAutoCancel(true)
            .setOnlyAlertOnce(alert.isQuiet)
            // For an update to a notification that the user has dismissed.
            .setSilent(alert.isQuiet)
            .build()
    }

    companion object {
        /** Keeps the ids of notices apart from those in [StatusNotifications]. */
        private const val TAG: String = "notice"
        private const val OPEN_NOTICE: String = "org.lamqtt.phone.OPEN_NOTICE"
        private const val NOTICE: String = "org.lamqtt.phone.NOTICE"
        private const val SERIAL: String = "org.lamqtt.phone.SERIAL"

        /** Android drops an app's new notifications without a word once it has 50, or on some versions 25. */
        private const val MOST_SHOWN: Int = 20

        /** The id of the notice whose notification sent [intent], if one did. */
        fun tappedNotice(intent: Intent): Long? =
            if (intent.action == OPEN_NOTICE) Integer.toUnsignedLong(intent.getIntExtra(NOTICE, 0)) else null
    }
}
