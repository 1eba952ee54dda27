package org.lamqtt.phone

import android.location.LocationManager.GPS_PROVIDER
import android.location.LocationManager.NETWORK_PROVIDER
import android.provider.Settings
import org.json.JSONArray
import org.junit.Assert.assertEquals
import org.junit.Test
import org.lamqtt.phone.rig.Gps
import org.lamqtt.phone.rig.HOME
import org.lamqtt.phone.rig.SQUARE
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Shade
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.settle
import org.lamqtt.phone.rig.waitFor
import org.lamqtt.phone.rig.waitUntil
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowSystemClock
import java.time.Duration

/** The choice of providers. Android 8 to 11 have no fused one. */
class LocationTest : Scenario() {
    @Test
    fun theNetworkTakesOverWhenGpsIsSwitchedOff() {
        Gps.install(hasFused = false)
        joinAndPocket()
        Gps.switch(GPS_PROVIDER, isOn = false)
        waitUntil("the other provider") { Gps.inUse == listOf(NETWORK_PROVIDER) }
        server.publish("Market", "Stalls until two", SQUARE)
        Gps.moveTo(SQUARE, accuracy = 40f)
        Shade.waitForNotice("Stalls until two")
    }

    @Test
    fun roughSamplingLeavesGpsAloneUnlessThereIsNothingElse() {
        Gps.install(hasFused = false)
        allow(USUAL)
        val tracker = Tracker(app, Permissions(app)) {}
        tracker.start(Sampling(30_000, isPrecise = false))
        assertEquals(listOf(NETWORK_PROVIDER), Gps.inUse)
        Gps.switch(NETWORK_PROVIDER, isOn = false)
        tracker.chooseProviders()
        assertEquals(listOf(GPS_PROVIDER), Gps.inUse)
    }

    @Test
    fun aNetworkFixCountsOnlyOnceGpsHasFallenSilent() {
        Gps.install(hasFused = false)
        allow(USUAL)
        val accuracies = mutableListOf<Float>()
        Tracker(app, Permissions(app)) { accuracies.add(it.accuracy) }.start(Sampling(1000, isPrecise = true))
        Gps.emit(GPS_PROVIDER, HOME, 5f)
        Gps.emit(NETWORK_PROVIDER, HOME, 80f)
        settle()
        ShadowSystemClock.advanceBy(Duration.ofSeconds(20))
        Gps.emit(NETWORK_PROVIDER, HOME, 90f)
        settle()
        assertEquals(listOf(5f, 90f), accuracies)
    }

    @Test
    fun locationThatIsOffForTheWholePhoneLeadsToItsSwitch() {
        allow(USUAL)
        join()
        Gps.moveTo(HOME)
        Gps.switchAll(isOn = false)
        waitUntil("location to be off") { Window.view.optString("location") == "Off" }
        Window.send("Permit", JSONArray().put("Location").put(true))
        assertEquals(Settings.ACTION_LOCATION_SOURCE_SETTINGS, waitFor("the settings") { shadowOf(app).nextStartedActivity }.action)
        Gps.switchAll(isOn = true)
        Gps.moveTo(SQUARE)
    }
}
