package org.lamqtt.phone

import android.app.Activity
import androidx.activity.ComponentActivity
import androidx.activity.result.ActivityResultLauncher
import androidx.activity.result.contract.ActivityResultContracts.RequestMultiplePermissions
import androidx.lifecycle.Lifecycle

/** Shows the system's questions. They wait in a queue, since Android shows one at a time and only over an activity. */
class Prompter(
    private val permissions: Permissions,
    private val onAnswered: () -> Unit,
) {
    private class Window(
        val activity: ComponentActivity,
        val launcher: ActivityResultLauncher<Array<String>>,
    )

    private val queue: ArrayDeque<Permission> = ArrayDeque()
    private var window: Window? = null
    private var asking: Permission? = null

    fun ask(permission: Permission) {
        if (permission == Permission.BackgroundLocation && !permissions.isGranted(Permission.Location)) ask(Permission.Location)
        if (permission != asking && permission !in queue) queue.addLast(permission)
        askNext()
    }

    fun askNext() {
        while (asking == null) {
            val window =
                window?.takeIf {
                    it.activity.lifecycle.currentState
                        .isAtLeast(Lifecycle.State.STARTED)
                } ?: return
            show(queue.removeFirstOrNull() ?: return, window)
        }
    }

    /** Must be called while [activity] is being created. */
    fun attach(activity: ComponentActivity) {
        val launcher = activity.activityResultRegistry.register("nearcast", activity, RequestMultiplePermissions()) { record(activity, it) }
        window = Window(activity, launcher)
        asking = null
    }

    fun detach(activity: Activity) {
        if (window?.activity === activity) window = null
    }

    private fun show(
        permission: Permission,
        window: Window,
    ) {
        val names = permissions.names(permission)
        // Android would refuse this unasked, which would then look like the user's final answer.
        val isPremature = permission == Permission.BackgroundLocation && !permissions.isGranted(Permission.Location)
        if (permission == Permission.Battery) {
            askForBatteryExemption(window.activity)
        } else if (names.isEmpty() || isPremature) {
            onAnswered()
        } else {
            asking = permission
            window.launcher.launch(names.toTypedArray())
        }
    }

    /** [answers] is empty if the question was interrupted. */
    private fun record(
        activity: Activity,
        answers: Map<String, Boolean>,
    ) {
        val permission = Permission.entries.find { permissions.names(it).any(answers::containsKey) }
        val isFinal = answers.none { (name, isGranted) -> isGranted || activity.shouldShowRequestPermissionRationale(name) }
        if (permission != null && isFinal) permissions.recordFinalRefusal(permission)
        asking = null
        onAnswered()
        askNext()
    }
}
