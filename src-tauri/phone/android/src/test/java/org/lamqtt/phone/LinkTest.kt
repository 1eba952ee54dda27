package org.lamqtt.phone

import android.content.Intent
import android.os.Bundle
import org.junit.Assert.assertEquals
import org.junit.Test
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import org.lamqtt.phone.rig.waitFor
import org.robolectric.Shadows.shadowOf

/** What a notice hands to other apps. */
class LinkTest : Scenario() {
    @Test
    fun aLinkGoesToTheBrowserAndSharingToTheChooser() {
        allow(USUAL)
        join()
        Window.send("Browse", "https://town.example/flood")
        assertEquals("https://town.example/flood", started(Intent.ACTION_VIEW).dataString)
        Window.send("Share", "Flood")
        assertEquals("Flood", started(Intent.ACTION_CHOOSER).extras?.let(::target)?.getStringExtra(Intent.EXTRA_TEXT))
    }

    private fun started(action: String): Intent = waitFor(action) { shadowOf(app).nextStartedActivity?.takeIf { it.action == action } }

    // The typed getter is newer than the oldest Android that the tests run on.
    @Suppress("DEPRECATION")
    private fun target(extras: Bundle): Intent? = extras.getParcelable(Intent.EXTRA_INTENT)
}
