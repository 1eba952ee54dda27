package org.lamqtt.phone.rig

import android.Manifest.permission.ACCESS_BACKGROUND_LOCATION
import android.Manifest.permission.ACCESS_COARSE_LOCATION
import android.Manifest.permission.ACCESS_FINE_LOCATION
import android.Manifest.permission.POST_NOTIFICATIONS
import android.app.AlarmManager
import android.app.Application
import android.content.Intent
import android.net.Uri
import org.json.JSONArray
import org.json.JSONObject
import org.junit.After
import org.junit.Assert.assertNull
import org.junit.Before
import org.junit.runner.RunWith
import org.lamqtt.phone.Core
import org.lamqtt.phone.service
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.annotation.Config
import org.robolectric.shadows.ShadowAlarmManager
import java.io.File
import java.nio.file.Files

const val LOCAL_NETWORK: String = "android.permission.ACCESS_LOCAL_NETWORK"

/** What most users allow: all but location "all the time". */
val USUAL: Set<String> = setOf(ACCESS_COARSE_LOCATION, ACCESS_FINE_LOCATION, POST_NOTIFICATIONS, LOCAL_NETWORK)
val EVERYTHING: Set<String> = USUAL + ACCESS_BACKGROUND_LOCATION

/**
 * A phone with the app installed, and a server of its own. `cargo xtask test-android` picks the SDK.
 *
 * Instrumenting the app's package turns the native methods of wry's activity, which need a real window, into no-ops.
 */
@RunWith(PhoneRunner::class)
@Config(sdk = [Config.ALL_SDKS], shadows = [RefusingContext::class], instrumentedPackages = ["org.lamqtt.nearcast"])
abstract class Scenario {
    /** All that outlasts a process. */
    private class Remains(
        val server: Server,
        val disk: File,
        val alarm: Intent?,
    )

    protected val app: Application = RuntimeEnvironment.getApplication()
    private val earlier: Remains? = remains.also { remains = null }
    protected val server: Server = earlier?.server ?: Server()

    protected val alarms: ShadowAlarmManager
        get() = shadowOf(app.service<AlarmManager>())

    /** The alarm that the earlier process has left with the system. */
    protected val earlierAlarm: Intent?
        get() = earlier?.alarm

    @Before
    fun switchOn() {
        // The rig's native methods are in the library that this loads.
        Class.forName(Core::class.java.name)
        Gps.install()
        if (earlier == null) server.start() else earlier.disk.copyRecursively(app.dataDir, overwrite = true)
    }

    @After
    fun switchOff() {
        val problem = Window.problem
        Window.kill()
        Services.reset()
        earlier?.disk?.deleteRecursively()
        if (remains == null) server.close()
        assertNull(problem)
    }

    protected fun allow(permissions: Set<String>): Unit = shadowOf(app).grantPermissions(*permissions.toTypedArray())

    /** Opens the app by an invitation, accepts it, and turns on alerts with the screen off. */
    protected fun join(invitation: String = server.invitation) {
        Window.open(Intent(Intent.ACTION_VIEW, Uri.parse(invitation)))
        waitUntil("the invitation") { !Window.view.isNull("invitation") }
        Window.send("AnswerInvitation", true)
        Window.send("SetProfile", Window.view.getJSONObject("profile").put("interval", 1))
        setBackground(true)
        waitForLink("Connected")
    }

    /** Joins, takes a fix at home, and swipes the app away. */
    protected fun joinAndPocket(permissions: Set<String> = USUAL) {
        allow(permissions)
        join()
        Gps.moveTo(HOME)
        waitUntil("the service") { Services.mayLocate }
        Window.swipeAway()
    }

    protected fun setBackground(isOn: Boolean): Unit =
        Window.send("SetDisplay", Window.view.getJSONObject("display").put("background", isOn))

    protected fun watch(place: Place) {
        val centre = JSONObject().put("lat", place.lat).put("lon", place.lon)
        val watched = JSONObject().put("name", "School").put("points", JSONArray().put(centre)).put("radius", 200)
        Window.send("SetProfile", Window.view.getJSONObject("profile").put("places", JSONArray().put(watched)))
    }

    protected fun waitForCheck(
        name: String,
        health: String,
    ): Unit = waitUntil("$name to be $health") { Window.check(name).getString("health") == health }

    protected fun waitForLink(label: String): Unit = waitUntil(label) { Window.view.getJSONObject("link").getString("label") == label }

    /** Runs [before], kills the process, and runs [after] in a new one that has only the files of the first. */
    protected fun acrossDeath(
        before: () -> Unit,
        after: () -> Unit,
    ) {
        if (earlier != null) return after()
        before()
        assertNull(Window.problem)
        Window.kill()
        val disk = Files.createTempDirectory("nearcast-disk").toFile()
        app.dataDir.copyRecursively(disk, overwrite = true)
        remains = Remains(server, disk, pendingAlarm())
    }

    @Suppress("DEPRECATION")
    private fun pendingAlarm(): Intent? = alarms.peekNextScheduledAlarm()?.let { shadowOf(it.operation).savedIntent }

    private companion object {
        var remains: Remains? = null
    }
}
