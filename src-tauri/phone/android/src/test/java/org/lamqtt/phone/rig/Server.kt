package org.lamqtt.phone.rig

import org.json.JSONArray
import org.json.JSONObject
import java.io.File
import java.net.InetAddress
import java.net.ServerSocket
import java.nio.file.Files

/** Mosquitto and the backend, on a free loopback port. The phone reaches them through [network]. */
class Server : AutoCloseable {
    private val folder: File = Files.createTempDirectory("nearcast-server").toFile()
    private val port: Int = ServerSocket(0, 1, InetAddress.getLoopbackAddress()).use { it.localPort }
    private val processes: MutableList<Process> = mutableListOf()
    val network: Relay = Relay(port)

    val invitation: String
        get() = "nearcast://join?broker=mqtt://127.0.0.1:${network.port}&topic=t"

    fun start() {
        // `user` counts only when started as root, where it keeps the folder readable.
        File(folder, "config").writeText("user root\nlistener $port 127.0.0.1\nallow_anonymous true\n")
        val mosquitto = File("/usr/sbin/mosquitto").takeIf(File::exists)?.path ?: "mosquitto"
        launch(" running", mosquitto, "-c", "$folder/config")
        launch(
            "ready on",
            checkNotNull(System.getProperty("lamqtt")),
            "serve",
            "--broker",
            "mqtt://127.0.0.1:$port",
            "--data",
            "$folder/data",
        )
    }

    /** Publishes a notice for those within [radius] metres of [place]. */
    fun publish(
        id: String,
        content: String,
        place: Place,
        priority: Int = 3,
        radius: Int = 100,
    ) {
        val region = mapOf("type" to "Point", "coordinates" to JSONArray(listOf(place.lon, place.lat)), "radius" to radius)
        send("id" to id, "topic" to "t", "title" to id, "content" to content, "priority" to priority, "region" to JSONObject(region))
    }

    fun withdraw(id: String): Unit = send("id" to id, "withdraw" to true)

    override fun close() {
        network.close()
        processes.forEach { it.destroyForcibly().waitFor() }
        folder.deleteRecursively()
    }

    private fun send(vararg fields: Pair<String, Any>) {
        val payload = File(folder, "payload").apply { writeText(JSONObject(fields.toMap()).toString()) }
        val command = listOf("mosquitto_pub", "-h", "127.0.0.1", "-p", "$port", "-q", "1", "-t", "GEOFENCE_DATA", "-f", payload.path)
        check(ProcessBuilder(command).inheritIO().start().waitFor() == 0) { "mosquitto_pub failed" }
    }

    private fun launch(
        readyText: String,
        vararg command: String,
    ) {
        val log = File(folder, "log-${processes.size}")
        val process = ProcessBuilder(*command).redirectErrorStream(true).redirectOutput(log).start()
        processes.add(process)
        waitUntil("${command[0]} to start") {
            check(process.isAlive) { "${command[0]} ended: ${log.readText()}" }
            readyText in log.readText()
        }
    }
}
