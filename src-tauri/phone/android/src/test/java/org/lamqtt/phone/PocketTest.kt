package org.lamqtt.phone

import android.app.AlarmManager
import android.net.ConnectivityManager
import android.os.Build
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Assert.assertTrue
import org.junit.Test
import org.lamqtt.phone.rig.Gps
import org.lamqtt.phone.rig.HOME
import org.lamqtt.phone.rig.NEXT_TOWN
import org.lamqtt.phone.rig.SQUARE
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Services
import org.lamqtt.phone.rig.Shade
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.body
import org.lamqtt.phone.rig.settle
import org.lamqtt.phone.rig.title
import org.lamqtt.phone.rig.waitFor
import org.lamqtt.phone.rig.waitUntil
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowAlarmManager
import org.robolectric.shadows.ShadowNetwork
import org.robolectric.shadows.ShadowPowerManager
import org.robolectric.shadows.ShadowSystemClock
import java.time.Duration

/** Alerts with a window and without one, and over a network that fails. */
class PocketTest : Scenario() {
    @Test
    fun walkingIntoANoticeShowsIt() {
        allow(USUAL)
        join()
        Gps.moveTo(HOME)
        server.publish("Market", "Stalls until two 🍅", SQUARE)
        server.publish("Water", "Off until noon", HOME)
        Shade.waitForNotice("Off until noon")
        assertEquals(listOf("Off until noon"), Shade.bodies)

        Gps.moveTo(SQUARE)
        val notification = Shade.waitForNotice("Stalls until two 🍅")
        assertEquals("Market", notification.title)
        assertEquals("normal", notification.channelId)
    }

    @Test
    fun alertsGoOnAfterTheActivityIsDestroyed() {
        joinAndPocket()
        assertEquals("Watching for notices where you are", Services.notification?.body)
        server.publish("Flood", "Avoid the bridge", NEXT_TOWN)
        Gps.moveTo(SQUARE)
        Gps.moveTo(NEXT_TOWN)
        Shade.waitForNotice("Avoid the bridge")
        assertNull(Shade.warning)
    }

    @Test
    fun withScreenOffAlertsSwitchedOffNothingRunsOrLocates() {
        joinAndPocket()
        Window.open()
        setBackground(false)
        waitUntil("the service to end") { Services.notification == null }
        Window.swipeAway()
        waitUntil("the fixes to end") { Gps.inUse.isEmpty() }
        assertNull(Shade.warning)
    }

    @Test
    fun aNoticeFromWhileTheLinkWasCutComesAfterwards() {
        joinAndPocket()
        server.network.isCut = true
        waitForLink("Reconnecting")
        server.publish("Water", "Off until noon", HOME)
        server.network.isCut = false
        Shade.waitForNotice("Off until noon")
    }

    @Test
    fun aHeldNoticeAlertsWhileTheLinkIsCut() {
        joinAndPocket()
        server.publish("Market", "Stalls until two", SQUARE, radius = 250)
        waitUntil("the held notice") { Window.state?.getJSONArray("notices")?.length() == 1 }
        server.network.isCut = true
        waitForLink("Reconnecting")
        assertEquals(emptyList<String>(), Shade.bodies)
        Gps.moveTo(SQUARE)
        Shade.waitForNotice("Stalls until two")
    }

    @Test
    fun aNewNetworkReplacesAConnectionThatDiedSilently() {
        joinAndPocket()
        server.network.loseConnections()
        server.publish("Water", "Off until noon", HOME)
        shadowOf(app.service<ConnectivityManager>()).networkCallbacks.single().onAvailable(ShadowNetwork.newInstance(77))
        Shade.waitForNotice("Off until noon")
    }

    @Test
    fun theAlarmFindsAConnectionThatDiedSilently() {
        joinAndPocket()
        server.network.loseConnections()
        server.publish("Water", "Off until noon", HOME)
        alarms.fireAlarm(waitFor("the alarm") { alarms.peekNextScheduledAlarm() })
        Shade.waitForNotice("Off until noon")
    }

    @Test
    fun theAlarmWakesTheCpuBrieflyAndIsSetAgain() {
        joinAndPocket()
        val alarm = waitFor("the alarm") { alarms.peekNextScheduledAlarm() }
        assertEquals(AlarmManager.ELAPSED_REALTIME_WAKEUP, alarm.getType())
        assertTrue(alarm.isAllowWhileIdle)
        ShadowSystemClock.advanceBy(Duration.ofSeconds(60))
        val lock = ShadowPowerManager.getLatestWakeLock()
        assertFalse(lock.isHeld)

        alarms.fireAlarm(alarms.peekNextScheduledAlarm())
        settle()
        assertTrue(lock.isHeld)
        waitFor("the next alarm") { alarms.peekNextScheduledAlarm() }
    }

    @Test
    fun theAlarmIsExactWhereAndroidAllowsIt() {
        val waker = Waker(app)
        for (isExempt in listOf(false, true)) {
            ShadowAlarmManager.setCanScheduleExactAlarms(isExempt)
            waker.wakeAfter(60_000)
            val isExact = alarms.scheduledAlarms.single().windowLengthMs == ShadowAlarmManager.WINDOW_EXACT
            assertEquals(isExempt || Build.VERSION.SDK_INT < Build.VERSION_CODES.S, isExact)
        }
        waker.cancel()
        assertNull(alarms.peekNextScheduledAlarm())
    }
}
