package org.lamqtt.phone

import android.Manifest.permission.ACCESS_BACKGROUND_LOCATION
import android.Manifest.permission.ACCESS_COARSE_LOCATION
import android.Manifest.permission.ACCESS_FINE_LOCATION
import android.Manifest.permission.POST_NOTIFICATIONS
import android.app.Activity
import android.content.Intent
import android.content.pm.PackageManager
import android.content.pm.ServiceInfo
import android.os.Build
import android.os.PowerManager
import android.provider.Settings
import org.json.JSONArray
import org.junit.Assert.assertEquals
import org.junit.Assert.assertNull
import org.junit.Test
import org.lamqtt.phone.rig.Gps
import org.lamqtt.phone.rig.HOME
import org.lamqtt.phone.rig.LOCAL_NETWORK
import org.lamqtt.phone.rig.NEXT_TOWN
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Services
import org.lamqtt.phone.rig.Shade
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.settle
import org.lamqtt.phone.rig.waitFor
import org.lamqtt.phone.rig.waitUntil
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowActivity.PermissionsRequest

/** Each permission is asked for, and refused. */
class PermissionTest : Scenario() {
    private val location: Set<String> = setOf(ACCESS_COARSE_LOCATION, ACCESS_FINE_LOCATION)
    private var answered: PermissionsRequest? = null

    @Test
    fun withLocationRefusedWatchedPlacesStillAlert() {
        allow(USUAL - location)
        join()
        permit(Permission.Location)
        answer(location, granted = emptySet())
        waitUntil("the refusal") { Window.view.optString("location") == "Off" }
        watch(NEXT_TOWN)
        waitFor("the service") { Services.notification }
        Window.swipeAway()

        server.publish("School", "Closed today", NEXT_TOWN)
        Shade.waitForNotice("Closed today")
        assertEquals(ServiceInfo.FOREGROUND_SERVICE_TYPE_SPECIAL_USE.takeIf { Build.VERSION.SDK_INT >= 34 }, Services.type)
        assertEquals(emptyList<String>(), Gps.inUse)
        assertNull(Shade.warning)
    }

    @Test
    fun approximateLocationStillAlerts() {
        allow(USUAL - location)
        join()
        permit(Permission.Location)
        answer(location, granted = setOf(ACCESS_COARSE_LOCATION))
        waitUntil("the note") { "approximate" in Window.check("Location").getString("detail") }
        waitUntil("the service") { Services.mayLocate }
        Window.swipeAway()

        server.publish("Storm", "Stay indoors", HOME, radius = 10_000)
        Gps.moveTo(HOME, accuracy = 2000f)
        Shade.waitForNotice("Stay indoors")
    }

    @Test
    fun onlyAFinalRefusalLeadsToTheSettings() {
        allow(USUAL - location)
        join()
        location.forEach { shadowOf(app.packageManager).setShouldShowRequestPermissionRationale(it, true) }
        permit(Permission.Location)
        answer(location, granted = emptySet())
        assertEquals(Access.Ask, app.phone.permissions.access(Permission.Location))

        location.forEach { shadowOf(app.packageManager).setShouldShowRequestPermissionRationale(it, false) }
        permit(Permission.Location)
        answer(location, granted = emptySet())
        assertEquals(Access.Denied, app.phone.permissions.access(Permission.Location))
        Window.catchUp()
        assertOpens(Settings.ACTION_APPLICATION_DETAILS_SETTINGS, Permission.Location)

        allow(location)
        Window.open()
        Gps.moveTo(HOME)
    }

    @Test
    fun withNotificationsRefusedANoticeWaitsUntilTheyAreAllowed() {
        allow(USUAL - POST_NOTIFICATIONS)
        shadowOf(Shade.manager).setNotificationsEnabled(false)
        join()
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.TIRAMISU) {
            permit(Permission.Notifications)
            answer(setOf(POST_NOTIFICATIONS), granted = emptySet())
        }
        waitUntil("the refusal") { Window.view.getString("notifications") == "Denied" }
        Gps.moveTo(HOME)
        server.publish("Water", "Off until noon", HOME)
        waitUntil("the notice in the app") { Window.state?.getJSONArray("history")?.length() == 1 }
        assertOpens(Settings.ACTION_APP_NOTIFICATION_SETTINGS, Permission.Notifications)
        assertEquals(emptyList<String>(), Shade.bodies)

        allow(USUAL)
        shadowOf(Shade.manager).setNotificationsEnabled(true)
        Window.open()
        Shade.waitForNotice("Off until noon")
    }

    @Test
    fun locationAllTheTimeIsAskedForAfterLocationItself() {
        Window.open()
        app.phone.prompter.ask(Permission.BackgroundLocation)
        answer(location, granted = location)
        val exists = Build.VERSION.SDK_INT >= Build.VERSION_CODES.Q
        if (exists) answer(setOf(ACCESS_BACKGROUND_LOCATION), granted = emptySet())
        assertEquals(if (exists) Access.Denied else Access.Granted, app.phone.permissions.access(Permission.BackgroundLocation))
    }

    @Test
    fun theLocalNetworkIsAskedForWhereItExistsOnceThereIsAWindow() {
        app.phone.prompter.ask(Permission.LocalNetwork)
        Window.open()
        val exists = Build.VERSION.SDK_INT >= 37
        if (exists) answer(setOf(LOCAL_NETWORK), granted = emptySet())
        assertEquals(if (exists) Access.Denied else Access.Granted, app.phone.permissions.access(Permission.LocalNetwork))
    }

    @Test
    fun theBatteryExemptionIsOfferedAndNoticed() {
        allow(USUAL)
        join()
        waitForCheck("Battery limits", "Waiting")
        assertOpens(Settings.ACTION_REQUEST_IGNORE_BATTERY_OPTIMIZATIONS, Permission.Battery)
        shadowOf(app.service<PowerManager>()).setIgnoringBatteryOptimizations(app.packageName, true)
        Window.open()
        waitForCheck("Battery limits", "Good")
    }

    /** The user says yes to the app's own explanation. */
    private fun permit(permission: Permission): Unit = Window.send("Permit", JSONArray().put(permission.name).put(true))

    /** Waits for the system's question about [names], and answers it. */
    private fun answer(
        names: Set<String>,
        granted: Set<String>,
    ) {
        val question = waitFor("the system's question") { shadowOf(Window.activity).lastRequestedPermission?.takeIf { it !== answered } }
        answered = question
        assertEquals(names, question.requestedPermissions.toSet())
        allow(granted)
        val results =
            question.requestedPermissions.map {
                if (it in
                    granted
                ) {
                    PackageManager.PERMISSION_GRANTED
                } else {
                    PackageManager.PERMISSION_DENIED
                }
            }
        val data =
            Intent()
                .putExtra(PackageManager.EXTRA_REQUEST_PERMISSIONS_NAMES, question.requestedPermissions)
                .putExtra(PackageManager.EXTRA_REQUEST_PERMISSIONS_RESULTS, results.toIntArray())
        shadowOf(
            Window.activity,
        ).internalCallDispatchActivityResult("@android:requestPermissions:", question.requestCode, Activity.RESULT_OK, data)
        settle()
    }

    private fun assertOpens(
        action: String,
        permission: Permission,
    ) {
        shadowOf(app).clearNextStartedActivities()
        permit(permission)
        assertEquals(action, waitFor("the settings") { shadowOf(app).nextStartedActivity }.action)
    }
}
