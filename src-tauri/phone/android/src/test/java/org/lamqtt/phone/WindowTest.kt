package org.lamqtt.phone

import android.content.Intent
import android.graphics.Rect
import android.net.Uri
import android.os.Build
import android.os.Bundle
import android.view.View
import androidx.core.graphics.Insets
import androidx.core.view.ViewCompat
import androidx.core.view.WindowInsetsCompat
import androidx.core.view.WindowInsetsCompat.Type
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Test
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.waitUntil
import org.robolectric.Shadows.shadowOf
import org.robolectric.util.ReflectionHelpers

/** Links, Back and insets, above all in the second activity of a process, which Tauri's plugins do not serve. */
class WindowTest : Scenario() {
    private val invitation: Intent
        get() = Intent(Intent.ACTION_VIEW, Uri.parse(server.invitation + "&topic=parking"))

    @Test
    fun anInvitationOpensAfterASwipeAwayAndInAnOpenWindow() {
        joinAndPocket()
        repeat(2) {
            Window.open(invitation)
            waitUntil("the invitation") { "Parking" in Window.view.optString("invitation") }
            Window.send("AnswerInvitation", false)
            assertTrue(Window.view.isNull("invitation"))
        }
    }

    @Test
    fun anOldInvitationIsNotOpenedAgain() {
        joinAndPocket()
        Window.open(invitation.addFlags(Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY))
        Window.swipeAway()
        Window.open(invitation, savedState = Bundle())
        Window.catchUp()
        assertTrue(Window.view.isNull("invitation"))
    }

    @Test
    fun backGoesToThePageWhileItHasSomethingToCloseAndThenLeavesInEveryActivity() {
        repeat(2) {
            Window.open()
            navigate(hasSomethingToClose = true)
            Window.activity.onBackPressedDispatcher.onBackPressed()
            assertEquals("history.back()", shadowOf(Window.webView).lastEvaluatedJavascript)
            assertFalse(Window.activity.isFinishing)

            navigate(hasSomethingToClose = false)
            Window.activity.onBackPressedDispatcher.onBackPressed()
            assertTrue(Window.activity.isFinishing)
            Window.swipeAway()
        }
    }

    @Test
    fun thePageLearnsOfTheBarsAndShrinksForTheKeyboard() {
        Window.open()
        Window.swipeAway()
        Window.open()
        val frame = Window.activity.requireViewById<View>(android.R.id.content)

        apply(frame, insets(keyboard = 0))
        assertEquals(mapOf("top" to "24.0", "right" to "0.0", "bottom" to "48.0", "left" to "0.0"), cssInsets())
        assertEquals(0, frame.paddingBottom)

        apply(frame, insets(keyboard = 300))
        assertEquals(mapOf("top" to "24.0", "right" to "0.0", "bottom" to "0.0", "left" to "0.0"), cssInsets())
        assertEquals(300, frame.paddingBottom)
    }

    private fun navigate(hasSomethingToClose: Boolean) {
        Window.activity.onWebViewHistoryChanged(Window.webView)
        shadowOf(Window.webView).lastEvaluatedJavascriptCallback.onReceiveValue("$hasSomethingToClose")
    }

    private fun apply(
        frame: View,
        insets: WindowInsetsCompat,
    ) {
        // AndroidX also looks at the insets of the whole window, which Robolectric leaves empty.
        ReflectionHelpers.setField(frame.rootView.parent, "mLastWindowInsets", insets.toWindowInsets())
        ViewCompat.dispatchApplyWindowInsets(frame, insets)
    }

    /** Android 10 and older count the keyboard among the system's windows, and only the bars as stable. */
    @Suppress("DEPRECATION")
    private fun insets(keyboard: Int): WindowInsetsCompat {
        val bars = Insets.of(0, 24, 0, 48)
        val builder = WindowInsetsCompat.Builder()
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.R) {
            return builder.setInsets(Type.systemBars(), bars).setInsets(Type.ime(), Insets.of(0, 0, 0, keyboard)).build()
        }
        val insets = builder.setSystemWindowInsets(Insets.of(0, 24, 0, maxOf(48, keyboard))).build()
        // Android 9 has no public way to set these.
        ReflectionHelpers.setField(insets.toWindowInsets(), "mStableInsets", Rect(0, 24, 0, 48))
        return insets
    }

    private fun cssInsets(): Map<String, String> {
        val settings = Regex("""'--inset-(\w+)', '([\d.]+)px'""").findAll(shadowOf(Window.webView).lastEvaluatedJavascript)
        return settings.associate { it.groupValues[1] to it.groupValues[2] }
    }
}
