package org.lamqtt.phone

import org.junit.After
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Test
import org.lamqtt.phone.rig.FakeKeystore
import org.lamqtt.phone.rig.Scenario
import org.lamqtt.phone.rig.TwoProcesses
import org.lamqtt.phone.rig.USUAL
import org.lamqtt.phone.rig.Window
import java.security.Security

class SecretTest : Scenario() {
    @After
    fun removeKeystore(): Unit = Security.removeProvider(keystore.name)

    @Test
    @TwoProcesses
    fun thePasswordIsKeptEncrypted() {
        Security.addProvider(keystore)
        assertPasswordLasts(readableIn = emptyList())
    }

    @Test
    @TwoProcesses
    fun withNoKeystoreThePasswordIsKeptOutOfBackups(): Unit = assertPasswordLasts(readableIn = listOf("no_backup/secrets.json"))

    private fun assertPasswordLasts(readableIn: List<String>): Unit =
        acrossDeath({
            allow(USUAL)
            join(server.invitation + "&user=anna&password=$PASSWORD")
        }) {
            allow(USUAL)
            Window.open()
            waitForLink("Connected")
            assertTrue(Window.view.getBoolean("has_password"))
            val files = app.dataDir.walk().filter { it.isFile && PASSWORD in it.readText() }
            assertEquals(readableIn, files.map { it.toRelativeString(app.dataDir) }.toList())
        }

    private companion object {
        const val PASSWORD: String = "correct-horse"
        val keystore: FakeKeystore = FakeKeystore()
    }
}
