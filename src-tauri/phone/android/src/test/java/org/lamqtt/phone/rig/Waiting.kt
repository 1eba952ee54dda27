package org.lamqtt.phone.rig

import android.os.Looper
import org.robolectric.Shadows.shadowOf

/** Generous, since only a failing test waits this long. */
private val PATIENCE_NS: Long = (System.getenv("PATIENCE") ?: "60").toLong() * 1_000_000_000

/** Runs Android's main thread until [probe] gives a value. The core runs on real time, and so does this. */
fun <T : Any> waitFor(
    what: String,
    probe: () -> T?,
): T {
    val deadline = System.nanoTime() + PATIENCE_NS
    while (true) {
        settle()
        probe()?.let { return it }
        if (System.nanoTime() > deadline) throw AssertionError("gave up waiting for $what")
        Thread.sleep(10)
    }
}

fun waitUntil(
    what: String,
    condition: () -> Boolean,
): Unit = waitFor(what) { Unit.takeIf { condition() } }

/** Does all that Android has queued. */
fun settle() {
    do {
        shadowOf(Looper.getMainLooper()).idle()
    } while (Services.deliver())
}
