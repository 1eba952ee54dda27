package org.lamqtt.phone

import android.app.Application
import android.content.Context

/** The process owns the core and [AlertService] keeps the process alive, so an activity is only a viewer. */
class NearcastApplication : Application() {
    lateinit var phone: Phone
        private set

    override fun onCreate() {
        super.onCreate()
        phone = Phone(this)
        // Tauri loads its plugins after the first activity has begun, which is too late to see all of its intents.
        registerActivityLifecycleCallbacks(Screen(phone))
    }
}

val Context.phone: Phone
    get() = (applicationContext as NearcastApplication).phone
