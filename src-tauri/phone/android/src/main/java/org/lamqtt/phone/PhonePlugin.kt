package org.lamqtt.phone

import android.app.Activity
import android.webkit.WebView
import androidx.appcompat.app.AppCompatActivity
import app.tauri.annotation.TauriPlugin
import app.tauri.plugin.Plugin

/** Finds the WebView of each activity. The plugin has no commands, since those would need an activity. */
@TauriPlugin
class PhonePlugin(
    activity: Activity,
) : Plugin(activity) {
    private val pages: MutableMap<AppCompatActivity, Page> = mutableMapOf()

    /** Tauri calls `load` only for the first WebView of a process, but this for every page that any of them opens. */
    override fun onWebViewHistoryChanged(webView: WebView) {
        val activity = webView.context as? AppCompatActivity ?: return
        if (!activity.isDestroyed) pages.getOrPut(activity) { Page(activity, webView) }.onNavigated()
    }

    override fun onDestroy(activity: AppCompatActivity) {
        pages.remove(activity)
    }
}
