package org.lamqtt.phone.rig

import android.location.Location
import android.location.LocationManager
import android.location.LocationManager.FUSED_PROVIDER
import android.location.LocationManager.GPS_PROVIDER
import android.location.LocationManager.NETWORK_PROVIDER
import android.os.Build
import android.os.SystemClock
import org.lamqtt.phone.service
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowLocationManager
import org.robolectric.shadows.ShadowSystemClock
import java.time.Duration
import kotlin.math.abs

data class Place(
    val lat: Double,
    val lon: Double = 11.343,
)

val HOME: Place = Place(44.4915)

/** 330 m north of home. */
val SQUARE: Place = Place(44.4945)

/** Far enough that the phone has not been sent its notices in advance. */
val NEXT_TOWN: Place = Place(44.6045)

/** The phone's providers of location. */
object Gps {
    private val manager: ShadowLocationManager
        get() = shadowOf(RuntimeEnvironment.getApplication().service<LocationManager>())

    /** The providers that the app listens to. */
    val inUse: List<String>
        get() = listOf(FUSED_PROVIDER, GPS_PROVIDER, NETWORK_PROVIDER).filter { manager.getLegacyLocationRequests(it).isNotEmpty() }

    fun install(hasFused: Boolean = Build.VERSION.SDK_INT >= Build.VERSION_CODES.S) {
        manager.setLocationEnabled(true)
        listOfNotNull(GPS_PROVIDER, NETWORK_PROVIDER, FUSED_PROVIDER.takeIf { hasFused }).forEach { manager.setProviderEnabled(it, true) }
        if (!hasFused) manager.removeProvider(FUSED_PROVIDER)
    }

    fun switch(
        provider: String,
        isOn: Boolean,
    ): Unit = manager.setProviderEnabled(provider, isOn)

    fun switchAll(isOn: Boolean): Unit = manager.setLocationEnabled(isOn)

    /** Gives the app fixes, as far as it may have them and asks for them, until the core has taken one. */
    fun moveTo(
        place: Place,
        accuracy: Float = 10f,
    ): Unit =
        waitUntil("a fix to be taken") {
            val provider = inUse.firstOrNull()
            if (provider != null && (Window.controller != null || Services.mayLocate)) {
                // Android holds back a fix that comes sooner than was asked for.
                ShadowSystemClock.advanceBy(Duration.ofMillis(manager.getLegacyLocationRequests(provider).maxOf { it.intervalMillis }))
                emit(provider, place, accuracy)
            }
            isAt(place)
        }

    fun emit(
        provider: String,
        place: Place,
        accuracy: Float,
    ) {
        val fix = Location(provider)
        fix.latitude = place.lat
        fix.longitude = place.lon
        fix.accuracy = accuracy
        fix.time = System.currentTimeMillis()
        fix.elapsedRealtimeNanos = SystemClock.elapsedRealtimeNanos()
        manager.simulateLocation(provider, fix)
    }

    /** Whether the core believes that it is at [place]. */
    fun isAt(place: Place): Boolean {
        val at = Window.view.optJSONObject("location")?.optJSONArray("At") ?: return false
        return abs(at.getJSONObject(0).getDouble("lat") - place.lat) < 1e-9
    }
}
