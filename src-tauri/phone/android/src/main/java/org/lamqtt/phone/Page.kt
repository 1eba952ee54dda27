package org.lamqtt.phone

import android.view.View
import android.view.WindowManager
import android.webkit.WebView
import androidx.activity.ComponentActivity
import androidx.activity.OnBackPressedCallback
import androidx.core.app.ActivityCompat
import androidx.core.graphics.Insets
import androidx.core.view.ViewCompat
import androidx.core.view.WindowInsetsCompat
import androidx.core.view.WindowInsetsCompat.Type

/**
 * Makes the page behave like an Android screen: Back steps through its history, and it keeps clear of the system's
 * bars and the keyboard. Tauri handles Back only in a process's first activity, and WebViews before 136 know no insets.
 */
class Page(
    activity: ComponentActivity,
    private val webView: WebView,
) {
    private var bars: Insets = Insets.NONE

    /** While it is disabled, the system leaves the app. */
    private val back: OnBackPressedCallback =
        object : OnBackPressedCallback(false) {
            override fun handleOnBackPressed(): Unit = webView.evaluateJavascript("history.back()", null)
        }

    init {
        activity.onBackPressedDispatcher.addCallback(activity, back)
        // Android 10 and older report the keyboard only in this mode.
        @Suppress("DEPRECATION")
        activity.window.setSoftInputMode(WindowManager.LayoutParams.SOFT_INPUT_ADJUST_RESIZE)
        val frame = ActivityCompat.requireViewById<View>(activity, android.R.id.content)
        ViewCompat.setOnApplyWindowInsetsListener(frame, ::applyInsets)
        ViewCompat.requestApplyInsets(frame)
    }

    fun onNavigated() {
        sendInsets()
        // The page adds this entry while it has something to close. `canGoBack` may skip one that no tap has led to.
        webView.evaluateJavascript("history.state == 'back'") { answer -> back.isEnabled = answer == "true" }
    }

    private fun applyInsets(
        frame: View,
        insets: WindowInsetsCompat,
    ): WindowInsetsCompat {
        val keyboard = insets.getInsets(Type.ime()).bottom
        frame.setPadding(0, 0, 0, keyboard)
        // What is left is also what a newer WebView gets, so that it does not make room for the keyboard twice.
        val left = insets.inset(0, 0, 0, keyboard)
        bars = left.getInsets(Type.systemBars() or Type.displayCutout())
        sendInsets()
        return left
    }

    private fun sendInsets() {
        val density = webView.resources.displayMetrics.density
        val sides = mapOf("top" to bars.top, "right" to bars.right, "bottom" to bars.bottom, "left" to bars.left)
        val statements =
            sides.map { (side, pixels) ->
                "document.documentElement.style.setProperty('--inset-$side', '${pixels / density}px');"
            }
        // A page that has only begun to load has no root element yet.
        val run = "if (document.documentElement) set(); else addEventListener('DOMContentLoaded', set);"
        webView.evaluateJavascript("{ const set = () => { ${statements.joinToString(" ")} }; $run }", null)
    }
}
