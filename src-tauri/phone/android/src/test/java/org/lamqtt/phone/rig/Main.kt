package org.lamqtt.phone.rig

import org.junit.runner.Description
import org.junit.runner.JUnitCore
import org.junit.runner.notification.Failure
import org.junit.runner.notification.RunListener
import java.io.PrintStream
import kotlin.system.exitProcess

/** Runs the test classes of these names, and reports as `cargo test` does. */
fun main(names: Array<String>) {
    System.setErr(WithoutBroadcasts(System.err))
    val junit = JUnitCore()
    junit.addListener(Progress())
    val result = junit.run(*names.map { Class.forName(it) }.toTypedArray())
    val failed = result.failures.distinctBy { it.description }.size
    println("android${System.getProperty("robolectric.enabledSdks")}: ${maxOf(result.runCount - failed, 0)} passed, $failed failed")
    exitProcess(if (result.wasSuccessful() && result.runCount > 0) 0 else 1)
}

/** Robolectric prints a line for every broadcast, and has no switch for that. */
private class WithoutBroadcasts(
    stream: PrintStream,
) : PrintStream(stream, true) {
    override fun format(
        format: String,
        vararg arguments: Any?,
    ): PrintStream = if ("Matching wrappers" in format) this else super.format(format, *arguments)
}

private class Progress : RunListener() {
    private var startedAt: Long = 0
    private var outcome: String = ""

    override fun testStarted(description: Description) {
        startedAt = System.nanoTime()
        outcome = "ok"
    }

    override fun testFailure(failure: Failure) {
        outcome = "FAILED"
        println(failure.trimmedTrace)
    }

    override fun testFinished(description: Description) {
        val ms = (System.nanoTime() - startedAt) / 1_000_000
        println("test ${description.testClass.simpleName}.${description.methodName} ... $outcome ($ms ms)")
    }
}
