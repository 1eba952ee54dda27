package org.lamqtt.phone

import android.app.Notification
import android.app.NotificationManager
import org.json.JSONObject
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotNull
import org.junit.Assert.assertSame
import org.junit.Assert.assertTrue
import org.junit.Test
import org.lamqtt.phone.rig.HOME
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Services
import org.lamqtt.phone.rig.Shade
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.waitUntil

class NotificationTest : Scenario() {
    @Test
    fun aTapOpensThatNoticeWithOrWithoutAnActivity() {
        joinAndPocket()
        server.publish("Water", "Off until noon", HOME)
        server.publish("Power", "Off until one", HOME)
        val water = Shade.waitForNotice("Off until noon")
        val power = Shade.waitForNotice("Off until one")
        Shade.tap(water)
        waitUntil("the first notice to open") { openedTitle() == "Water" }
        Shade.tap(power)
        waitUntil("the second notice to open") { openedTitle() == "Power" }
    }

    @Test
    fun anUpdateIsSilentAndStaysOnItsChannel() {
        joinAndPocket()
        server.publish("Flood", "One metre", HOME, priority = 5)
        val first = Shade.waitForNotice("One metre")
        server.publish("Flood", "Two metres", HOME, priority = 5)
        val update = Shade.waitForNotice("Two metres")

        assertEquals(listOf("Two metres"), Shade.bodies)
        assertEquals(listOf("high", "high"), listOf(first.channelId, update.channelId))
        assertEquals(
            listOf(0, Notification.FLAG_ONLY_ALERT_ONCE),
            listOf(first, update).map {
                it.flags and
                    Notification.FLAG_ONLY_ALERT_ONCE
            },
        )
        assertEquals(Notification.GROUP_ALERT_SUMMARY, update.groupAlertBehavior)
    }

    @Test
    fun anEndedNoticeTakesItsNotificationAway() {
        joinAndPocket()
        server.publish("Water", "Off until noon", HOME)
        server.publish("Power", "Off until one", HOME)
        Shade.waitForNotice("Off until noon")
        Shade.waitForNotice("Off until one")
        server.withdraw("Water")
        waitUntil("the notification to go") { Shade.bodies == listOf("Off until one") }
        assertNotNull(Services.notification)
    }

    @Test
    fun anAlertThatIsSentAgainIsConfirmedWithoutASecondBuzz() {
        assertTrue(Notifier(app).show(alert(id = 7)))
        val shown = Shade.notices.single()
        assertTrue(Notifier(app).show(alert(id = 7)))
        assertSame(shown, Shade.notices.single())
    }

    @Test
    fun aBlockedChannelDoesNotCountAsShown() {
        Shade.manager.getNotificationChannel("normal").importance = NotificationManager.IMPORTANCE_NONE
        assertFalse(Notifier(app).show(alert(id = 7)))
    }

    @Test
    fun oldNotificationsMakeRoomBeforeAndroidDropsNewOnes() {
        val notifier = Notifier(app)
        for (id in 1L..60) notifier.show(alert(id))
        assertEquals(20, Shade.notices.size)
        assertTrue("60" in Shade.bodies)
    }

    private fun alert(id: Long): Alert =
        Alert(JSONObject(mapOf("id" to id, "serial" to id, "title" to "t", "body" to "$id", "priority" to 3, "quiet" to false)))

    private fun openedTitle(): String? = Window.view.optJSONObject("opened")?.getString("title")
}
