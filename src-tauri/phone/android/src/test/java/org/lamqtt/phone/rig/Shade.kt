package org.lamqtt.phone.rig

import android.app.Notification
import android.app.NotificationManager
import org.lamqtt.phone.service
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf

val Notification.title: String
    get() = extras.getCharSequence(Notification.EXTRA_TITLE).toString()

val Notification.body: String
    get() = extras.getCharSequence(Notification.EXTRA_TEXT).toString()

/** The notifications that the user sees. */
object Shade {
    val manager: NotificationManager
        get() = RuntimeEnvironment.getApplication().service()

    val notices: List<Notification>
        get() = manager.activeNotifications.filter { it.tag == "notice" }.map { it.notification }

    val bodies: List<String>
        get() = notices.map { it.body }.sorted()

    /** The notification that says that alerts have stopped. */
    val warning: Notification?
        get() = manager.activeNotifications.map { it.notification }.singleOrNull { it.channelId == "stopped" }

    fun waitForNotice(body: String): Notification = waitFor("the notification \"$body\"") { notices.find { it.body == body } }

    fun tap(notification: Notification): Unit = Window.open(shadowOf(notification.contentIntent).savedIntent)
}
