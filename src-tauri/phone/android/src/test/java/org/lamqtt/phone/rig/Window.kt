package org.lamqtt.phone.rig

import android.content.Intent
import android.os.Bundle
import android.webkit.WebView
import app.tauri.AppPlugin
import app.tauri.plugin.PluginManager
import org.json.JSONObject
import org.junit.Assert.assertNull
import org.lamqtt.nearcast.MainActivity
import org.lamqtt.phone.Core
import org.lamqtt.phone.PhonePlugin
import org.lamqtt.phone.launchIntent
import org.robolectric.Robolectric
import org.robolectric.RuntimeEnvironment
import org.robolectric.android.controller.ActivityController

/** Tauri's real activity, with this class in the place of Tauri's Rust and of the page. */
object Window {
    private var arePluginsLoaded: Boolean = false
    var controller: ActivityController<MainActivity>? = null
        private set
    lateinit var webView: WebView
        private set

    val activity: MainActivity
        get() = checkNotNull(controller).get()

    /** The core's state, or null if it is not running. */
    val state: JSONObject?
        get() {
            // With no window, the core draws a new state only after a command. This one only declines an explanation.
            dispatch("""{"Permit": ["Battery", false]}""")
            return update()?.let(::JSONObject)
        }

    val view: JSONObject
        get() = checkNotNull(state) { "the core is not running" }.getJSONObject("view")

    /** The message that the app would show, such as that Android has refused a request. */
    val problem: String?
        get() = state?.getJSONObject("view")?.takeUnless { it.isNull("message") }?.getString("message")

    /** The line of "Will I be alerted?" with this name. */
    fun check(name: String): JSONObject {
        val checks = view.getJSONArray("checks")
        return List(checks.length(), checks::getJSONObject).single { it.getString("name") == name }
    }

    /** Starts an activity with [intent], or hands it to the one that is open. */
    fun open(
        intent: Intent = launchIntent(RuntimeEnvironment.getApplication()),
        savedState: Bundle? = null,
    ) {
        controller?.pause()?.newIntent(intent)?.resume() ?: create(intent, savedState)
        settle()
    }

    fun swipeAway() {
        checkNotNull(controller).pause().stop().destroy()
        controller = null
        settle()
    }

    /** Sends a command as the page does, and expects the core to accept it. */
    fun send(
        command: String,
        argument: Any,
    ) {
        assertNull(dispatch(JSONObject().put(command, argument).toString()))
        settle()
    }

    /** Returns once the core has taken all that Android has told it so far, which it does in order. */
    fun catchUp() {
        settle()
        Core.send("Problem", "text" to "marker")
        waitUntil("the core to catch up") { problem == "marker" }
        send("Dismiss", JSONObject.NULL)
    }

    /** Ends the process as far as the app can tell. */
    fun kill() {
        killCore()
        // Tauri's singleton outlives a test.
        controller?.let { PluginManager.onDestroy(it.get()) }
        controller = null
        arePluginsLoaded = false
    }

    private fun create(
        intent: Intent,
        savedState: Bundle?,
    ) {
        val built = Robolectric.buildActivity(MainActivity::class.java, intent)
        controller = if (savedState == null) built.setup() else built.setup(savedState)
        // Tauri loads plugins once in a process, and by then the activity may be on screen.
        if (!arePluginsLoaded) {
            PluginManager.load(null, "app", AppPlugin(activity), "{}")
            PluginManager.load(null, "phone", PhonePlugin(activity), "{}")
            arePluginsLoaded = true
        }
        webView = WebView(activity)
        activity.setContentView(webView)
        PluginManager.onWebViewCreated(webView)
        activity.onWebViewHistoryChanged(webView)
    }

    @JvmStatic private external fun dispatch(json: String): String?

    @JvmStatic private external fun update(): String?

    @JvmStatic private external fun killCore()
}
