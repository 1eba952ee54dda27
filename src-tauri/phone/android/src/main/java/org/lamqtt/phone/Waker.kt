package org.lamqtt.phone

import android.annotation.SuppressLint
import android.app.AlarmManager
import android.app.PendingIntent
import android.content.Context
import android.content.Intent
import android.os.Build
import android.os.PowerManager
import android.os.SystemClock

/** One alarm and one wake lock. The core's own timers stand still while the CPU sleeps. */
class Waker(
    private val context: Context,
) {
    private val alarms: AlarmManager = context.service()
    private val lock: PowerManager.WakeLock =
        context.service<PowerManager>().newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "nearcast:core").apply { setReferenceCounted(false) }
    private var awakeUntil: Long = 0

    /** Replaces the alarm. From Android 12 on it is exact only with the battery exemption. */
    @SuppressLint("MissingPermission")
    fun wakeAfter(ms: Long) {
        val time = SystemClock.elapsedRealtime() + ms
        if (Build.VERSION.SDK_INT < Build.VERSION_CODES.S || alarms.canScheduleExactAlarms()) {
            alarms.setExactAndAllowWhileIdle(AlarmManager.ELAPSED_REALTIME_WAKEUP, time, alarm())
        } else {
            alarms.setAndAllowWhileIdle(AlarmManager.ELAPSED_REALTIME_WAKEUP, time, alarm())
        }
    }

    fun cancel(): Unit = alarms.cancel(alarm())

    /** Keeps the CPU running for at least this long. */
    fun stayAwake(ms: Long) {
        val until = SystemClock.elapsedRealtime() + ms
        // A new timeout replaces the old one, even if it is shorter.
        if (until <= awakeUntil) return
        awakeUntil = until
        lock.acquire(ms)
    }

    private fun alarm(): PendingIntent =
        PendingIntent.getBroadcast(context, 0, Intent(context, AlarmReceiver::class.java), PendingIntent.FLAG_IMMUTABLE)
}
