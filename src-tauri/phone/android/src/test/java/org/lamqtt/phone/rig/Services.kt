package org.lamqtt.phone.rig

import android.app.Notification
import android.content.ComponentName
import android.content.Intent
import android.content.pm.ServiceInfo
import android.os.Build
import org.lamqtt.phone.AlertService
import org.robolectric.Robolectric
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.android.controller.ServiceController
import org.robolectric.annotation.Implementation
import org.robolectric.annotation.Implements
import org.robolectric.shadows.ShadowContextImpl

/** Android's part in the life of the service. Robolectric only records that one was asked for. */
object Services {
    private var controller: ServiceController<AlertService>? = null
    private var startId: Int = 0

    /** Whether Android refuses to start a service, as it does for an app in the background. */
    var isForbidden: Boolean = false

    /** What `startForeground` throws, if anything. */
    var foregroundRefusal: Exception? = null

    /** The notification of the service, while it is in the foreground. */
    val notification: Notification?
        get() =
            controller
                ?.get()
                ?.let(::shadowOf)
                ?.takeUnless { it.isForegroundStopped }
                ?.lastForegroundNotification

    val type: Int?
        get() = controller?.get()?.takeIf { notification != null && Build.VERSION.SDK_INT >= Build.VERSION_CODES.Q }?.foregroundServiceType

    /** Whether Android would give the app fixes with the screen off. */
    val mayLocate: Boolean
        get() = notification != null && (type == null || type == ServiceInfo.FOREGROUND_SERVICE_TYPE_LOCATION)

    /** Starts or ends the service if the app has asked for that, and returns whether it had. */
    fun deliver(): Boolean {
        val intent = shadowOf(RuntimeEnvironment.getApplication()).nextStartedService
        when {
            intent != null -> start(intent)
            controller?.get()?.let(::shadowOf)?.isStoppedBySelf == true -> destroy()
            else -> return false
        }
        return true
    }

    /** With no intent, this is the restart of a sticky service. Returns what the service answers. */
    fun start(intent: Intent?): Int {
        if (controller?.get()?.let(::shadowOf)?.isStoppedBySelf == true) destroy()
        val service = (controller ?: Robolectric.buildService(AlertService::class.java).create().also { controller = it }).get()
        shadowOf(service).setThrowInStartForeground(foregroundRefusal)
        return service.onStartCommand(intent, 0, ++startId)
    }

    fun destroy() {
        controller?.destroy()
        controller = null
    }

    fun reset() {
        controller = null
        isForbidden = false
        foregroundRefusal = null
    }
}

@Implements(className = ShadowContextImpl.CLASS_NAME)
class RefusingContext : ShadowContextImpl() {
    @Implementation
    override fun startForegroundService(service: Intent): ComponentName? {
        check(!Services.isForbidden) { "startForegroundService() not allowed" }
        return super.startForegroundService(service)
    }
}
