package org.lamqtt.phone.rig

import java.io.IOException
import java.net.InetAddress
import java.net.ServerSocket
import java.net.Socket
import java.util.concurrent.CopyOnWriteArrayList
import kotlin.concurrent.thread

/** The phone's network: a TCP relay to a loopback port. */
class Relay(
    private val target: Int,
) : AutoCloseable {
    private class Connection(
        val phone: Socket,
        val broker: Socket,
    ) {
        @Volatile var isLost: Boolean = false

        fun close(): Unit = listOf(phone, broker).forEach(Socket::close)
    }

    private val listener: ServerSocket = ServerSocket(0, 8, InetAddress.getLoopbackAddress())
    private val connections: MutableList<Connection> = CopyOnWriteArrayList()
    val port: Int = listener.localPort

    /** While it is cut, every connection is ended. */
    @Volatile var isCut: Boolean = false
        set(value) {
            field = value
            if (value) connections.forEach(Connection::close)
        }

    init {
        untilClosed { while (true) accept(listener.accept()) }
    }

    /** From now on the present connections swallow all data and stay open, as when a router has forgotten them. */
    fun loseConnections(): Unit = connections.forEach { it.isLost = true }

    override fun close() {
        listener.close()
        isCut = true
    }

    private fun accept(phone: Socket) {
        val connection = Connection(phone, Socket(InetAddress.getLoopbackAddress(), target))
        connections.add(connection)
        if (isCut) return connection.close()
        untilClosed { pour(connection, connection.phone, connection.broker) }
        untilClosed { pour(connection, connection.broker, connection.phone) }
    }

    private fun pour(
        connection: Connection,
        from: Socket,
        to: Socket,
    ) {
        val buffer = ByteArray(8192)
        try {
            to.tcpNoDelay = true
            while (true) {
                val length = from.getInputStream().read(buffer)
                if (length < 0) return
                if (!connection.isLost) to.getOutputStream().write(buffer, 0, length)
            }
        } finally {
            if (!connection.isLost) connection.close()
        }
    }

    private fun untilClosed(work: () -> Unit) {
        thread(isDaemon = true) {
            try {
                work()
            } catch (_: IOException) {
                // Closing its socket is how each of these threads is ended.
            }
        }
    }
}
