package org.lamqtt.phone

import org.json.JSONObject

/** The app's Rust core, which makes every decision. `crates/jni` is the other half, and defines the messages. */
object Core {
    init {
        System.loadLibrary("nearcast_lib")
    }

    /** Starts the core on threads of its own. It runs until the process ends. */
    @JvmStatic
    external fun start(
        host: Host,
        dataFolder: String,
        cacheFolder: String,
    )

    /** Queues an event for the core, and returns at once. */
    fun send(
        kind: String,
        vararg fields: Pair<String, Any>,
    ): Unit = sendJson(JSONObject(mapOf("kind" to kind, *fields)).toString())

    @JvmStatic
    private external fun sendJson(json: String)
}

/** What the core calls, from its own threads. */
interface Host {
    /** Must not block. */
    fun request(json: String)

    fun readSecret(): String?

    fun writeSecret(secret: String?)
}

/** The names in these enums are those of the core's. */
enum class Permission { Location, Notifications, BackgroundLocation, Battery, LocalNetwork }

enum class Access { Ask, Granted, Denied }

/** What goes on with the screen off, from least to most. */
enum class Background { Off, WithoutLocation, WithLocation }
