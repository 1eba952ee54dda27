package org.lamqtt.phone

import android.app.Activity
import android.app.Application
import android.content.Intent
import android.os.Bundle
import androidx.activity.ComponentActivity

/** Tells the core when the app comes into view or leaves it, and what it was opened with. */
class Screen(
    private val phone: Phone,
) : Application.ActivityLifecycleCallbacks {
    /** A new activity can start before the old one has stopped. */
    private var startedActivities: Int = 0

    override fun onActivityCreated(
        activity: Activity,
        savedState: Bundle?,
    ) {
        if (activity !is ComponentActivity) return
        phone.start()
        phone.prompter.attach(activity)
        activity.addOnNewIntentListener(::open)
        // Android hands the first intent over again when it restores an activity, or starts it from the recent apps.
        val isReplay = savedState != null || activity.intent.flags and Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY != 0
        if (!isReplay) open(activity.intent)
    }

    override fun onActivityStarted(activity: Activity) {
        startedActivities += 1
        reportVisibility()
    }

    override fun onActivityResumed(activity: Activity) {
        phone.refresh()
        phone.serviceController.resume()
        phone.prompter.askNext()
    }

    override fun onActivityStopped(activity: Activity) {
        startedActivities -= 1
        reportVisibility()
    }

    override fun onActivityDestroyed(activity: Activity): Unit = phone.prompter.detach(activity)

    override fun onActivityPaused(activity: Activity): Unit = Unit

    override fun onActivitySaveInstanceState(
        activity: Activity,
        state: Bundle,
    ): Unit = Unit

    private fun reportVisibility() {
        val isVisible = startedActivities > 0
        phone.serviceController.isOnScreen = isVisible
        Core.send("Visible", "visible" to isVisible)
    }

    /** Any app can send these, so the core treats them as untrusted: a link only leads to a question. */
    private fun open(intent: Intent) {
        val link = intent.data
        val notice = Notifier.tappedNotice(intent)
        when {
            notice != null -> Core.send("Opened", "id" to notice)
            link?.scheme == "nearcast" -> Core.send("Link", "url" to link.toString())
        }
    }
}
