package org.lamqtt.phone

import android.app.Service
import android.content.Intent
import android.os.Build
import org.junit.Assert.assertEquals
import org.junit.Assert.assertNull
import org.junit.Test
import org.lamqtt.phone.rig.EVERYTHING
import org.lamqtt.phone.rig.Gps
import org.lamqtt.phone.rig.HOME
import org.lamqtt.phone.rig.NEXT_TOWN
import org.lamqtt.phone.rig.SQUARE
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Services
import org.lamqtt.phone.rig.Shade
import org.lamqtt.phone.rig.TwoProcesses
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.body
import org.lamqtt.phone.rig.settle
import org.lamqtt.phone.rig.title
import org.lamqtt.phone.rig.waitFor
import org.lamqtt.phone.rig.waitUntil

/** Alerts resume in a new process with no window, or the user is told that they have not. */
class RestartTest : Scenario() {
    @Test
    @TwoProcesses
    fun alertsResumeAfterAReboot(): Unit = assertResumes { broadcast(Intent.ACTION_BOOT_COMPLETED) }

    @Test
    @TwoProcesses
    fun alertsResumeAfterAnUpdate(): Unit = assertResumes { broadcast(Intent.ACTION_MY_PACKAGE_REPLACED) }

    @Test
    @TwoProcesses
    fun alertsResumeWhenAndroidRestartsTheService(): Unit = assertResumes { assertEquals(Service.START_STICKY, Services.start(null)) }

    @Test
    @TwoProcesses
    fun theAlarmRevivesAServiceThatAndroidHasNotRestarted(): Unit = assertResumes { app.sendBroadcast(checkNotNull(earlierAlarm)) }

    @Test
    @TwoProcesses
    fun withoutLocationAllTheTimeARebootKeepsWatchedPlacesAndAsksForATap(): Unit =
        acrossDeath({
            joinAndPocket(USUAL)
            watch(NEXT_TOWN)
        }) {
            allow(USUAL)
            broadcast(Intent.ACTION_BOOT_COMPLETED)
            server.publish("School", "Closed today", NEXT_TOWN)
            Shade.waitForNotice("Closed today")
            // Older versions let any foreground service locate.
            if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.R) {
                assertEquals("Watching only the places that you chose", Services.notification?.body)
                assertEquals("Alerts for where you are have stopped", Shade.warning?.title)
                Shade.tap(checkNotNull(Shade.warning))
                waitUntil("the service to locate") { Services.mayLocate }
                Window.swipeAway()
            }
            assertNull(Shade.warning)
            assertAlertsAtTheSquare()
        }

    @Test
    @TwoProcesses
    fun whereAndroidForbidsTheServiceOneNotificationSaysSo(): Unit =
        acrossDeath({ joinAndPocket(EVERYTHING) }) {
            allow(EVERYTHING)
            Services.isForbidden = true
            app.sendBroadcast(checkNotNull(earlierAlarm))
            val warning = waitFor("the warning") { Shade.warning }
            assertEquals("Alerts are off", warning.title)

            Shade.manager.cancelAll()
            app.sendBroadcast(checkNotNull(earlierAlarm))
            waitForLink("Connected")
            assertNull(Shade.warning)

            Services.isForbidden = false
            Shade.tap(warning)
            waitUntil("the service") { Services.mayLocate }
        }

    @Test
    @TwoProcesses
    fun aServiceThatMayNotEnterTheForegroundEndsAndSaysSo(): Unit =
        acrossDeath({ joinAndPocket(EVERYTHING) }) {
            allow(EVERYTHING)
            Services.foregroundRefusal = SecurityException()
            broadcast(Intent.ACTION_BOOT_COMPLETED)
            assertEquals("Alerts are off", Shade.warning?.title)
            assertNull(Services.notification)
        }

    @Test
    @TwoProcesses
    fun aRebootStartsNothingIfTheUserHasNotAskedForIt(): Unit =
        acrossDeath({
            joinAndPocket(EVERYTHING)
            setBackground(false)
            waitUntil("the service to end") { Services.notification == null }
        }) {
            allow(EVERYTHING)
            broadcast(Intent.ACTION_BOOT_COMPLETED)
            assertNull(Window.state)
            assertNull(Services.notification)
            assertNull(Shade.warning)
        }

    @Test
    fun aServiceThatAndroidEndsIsReportedAndComesBackWithTheWindow() {
        joinAndPocket()
        Services.destroy()
        waitForCheck("With the screen off", "Bad")
        assertEquals("Alerts are off", Shade.warning?.title)

        Window.open()
        waitUntil("the service") { Services.mayLocate }
        assertNull(Shade.warning)
    }

    /** A notice that was shown before [restart] is not shown again, and a new one is. */
    private fun assertResumes(restart: () -> Unit): Unit =
        acrossDeath({
            joinAndPocket(EVERYTHING)
            server.publish("Water", "Off until noon", HOME)
            Shade.waitForNotice("Off until noon")
            Window.catchUp()
        }) {
            allow(EVERYTHING)
            restart()
            waitForLink("Connected")
            Gps.moveTo(HOME)
            assertAlertsAtTheSquare()
            assertEquals(listOf("Stalls until two"), Shade.bodies)
            assertNull(Shade.warning)
            waitForCheck("With the screen off", "Good")
        }

    private fun assertAlertsAtTheSquare() {
        server.publish("Market", "Stalls until two", SQUARE)
        Gps.moveTo(SQUARE)
        Shade.waitForNotice("Stalls until two")
    }

    private fun broadcast(action: String) {
        app.sendBroadcast(Intent(action).setPackage(app.packageName))
        settle()
    }
}
