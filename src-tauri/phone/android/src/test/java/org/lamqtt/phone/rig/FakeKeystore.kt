package org.lamqtt.phone.rig

import java.io.InputStream
import java.io.OutputStream
import java.security.Key
import java.security.KeyStoreSpi
import java.security.Provider
import java.security.SecureRandom
import java.security.cert.Certificate
import java.security.spec.AlgorithmParameterSpec
import javax.crypto.KeyGeneratorSpi
import javax.crypto.SecretKey
import javax.crypto.spec.SecretKeySpec

/** Robolectric has no Android Keystore. This one holds one key in memory, and leaves the cipher to the JVM. */
@Suppress("DEPRECATION")
class FakeKeystore : Provider("AndroidKeyStore", 1.0, "") {
    private var key: SecretKey? = null

    init {
        offer("KeyStore", "AndroidKeyStore") { Store() }
        offer("KeyGenerator", "AES") { Generator() }
    }

    private fun offer(
        type: String,
        algorithm: String,
        make: () -> Any,
    ): Unit =
        putService(
            object : Service(this, type, algorithm, "", null, null) {
                override fun newInstance(parameter: Any?): Any = make()
            },
        )

    private inner class Generator : KeyGeneratorSpi() {
        override fun engineGenerateKey(): SecretKey = SecretKeySpec(SecureRandom().generateSeed(32), "AES").also { key = it }

        override fun engineInit(random: SecureRandom?): Unit = Unit

        override fun engineInit(
            spec: AlgorithmParameterSpec?,
            random: SecureRandom?,
        ): Unit = Unit

        override fun engineInit(
            size: Int,
            random: SecureRandom?,
        ): Unit = Unit
    }

    private inner class Store : KeyStoreSpi() {
        override fun engineGetKey(
            alias: String?,
            password: CharArray?,
        ): Key? = key

        override fun engineLoad(
            stream: InputStream?,
            password: CharArray?,
        ): Unit = Unit

        override fun engineAliases(): Nothing = unused()

        override fun engineContainsAlias(alias: String?): Nothing = unused()

        override fun engineDeleteEntry(alias: String?): Nothing = unused()

        override fun engineGetCertificate(alias: String?): Nothing = unused()

        override fun engineGetCertificateAlias(certificate: Certificate?): Nothing = unused()

        override fun engineGetCertificateChain(alias: String?): Nothing = unused()

        override fun engineGetCreationDate(alias: String?): Nothing = unused()

        override fun engineIsCertificateEntry(alias: String?): Nothing = unused()

        override fun engineIsKeyEntry(alias: String?): Nothing = unused()

        override fun engineSetCertificateEntry(
            alias: String?,
            certificate: Certificate?,
        ): Nothing = unused()

        override fun engineSetKeyEntry(
            alias: String?,
            key: ByteArray?,
            chain: Array<Certificate>?,
        ): Nothing = unused()

        override fun engineSetKeyEntry(
            alias: String?,
            key: Key?,
            password: CharArray?,
            chain: Array<Certificate>?,
        ): Nothing = unused()

        override fun engineSize(): Nothing = unused()

        override fun engineStore(
            stream: OutputStream?,
            password: CharArray?,
        ): Nothing = unused()

        private fun unused(): Nothing = throw UnsupportedOperationException()
    }
}
