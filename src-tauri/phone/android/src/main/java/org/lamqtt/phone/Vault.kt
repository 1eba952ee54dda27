package org.lamqtt.phone

import android.content.Context
import android.security.keystore.KeyGenParameterSpec
import android.security.keystore.KeyProperties
import android.util.AtomicFile
import java.io.File
import java.security.Key
import java.security.KeyStore
import javax.crypto.Cipher
import javax.crypto.KeyGenerator
import javax.crypto.spec.GCMParameterSpec

/** One secret, in a file that is encrypted with a key that never leaves the Android Keystore. */
class Vault(
    context: Context,
) {
    /** The format's version in one byte, the nonce, and the ciphertext. */
    private val file: AtomicFile = AtomicFile(File(context.noBackupFilesDir, "secret.bin"))

    fun read(): String? {
        if (!file.baseFile.exists()) return null
        val bytes = file.readFully()
        check(bytes.firstOrNull() == FORMAT) { "it was stored by a newer release" }
        val cipher = Cipher.getInstance(CIPHER)
        cipher.init(Cipher.DECRYPT_MODE, key(), GCMParameterSpec(128, bytes, 1, NONCE_BYTES))
        return String(cipher.doFinal(bytes.copyOfRange(1 + NONCE_BYTES, bytes.size)))
    }

    fun write(secret: String?) {
        if (secret == null) return file.delete()
        val cipher = Cipher.getInstance(CIPHER)
        cipher.init(Cipher.ENCRYPT_MODE, key())
        val bytes = byteArrayOf(FORMAT) + cipher.iv + cipher.doFinal(secret.toByteArray())
        file.finishWrite(file.startWrite().apply { write(bytes) })
    }

    private fun key(): Key {
        val store = KeyStore.getInstance(KEYSTORE).apply { load(null) }
        store.getKey(ALIAS, null)?.let { return it }
        val spec =
            KeyGenParameterSpec
                .Builder(ALIAS, KeyProperties.PURPOSE_ENCRYPT or KeyProperties.PURPOSE_DECRYPT)
                .setBlockModes(KeyProperties.BLOCK_MODE_GCM)
                .setEncryptionPaddings(KeyProperties.ENCRYPTION_PADDING_NONE)
                .build()
        return KeyGenerator.getInstance(KeyProperties.KEY_ALGORITHM_AES, KEYSTORE).apply { init(spec) }.generateKey()
    }

    private companion object {
        const val FORMAT: Byte = 1
        const val NONCE_BYTES: Int = 12
        const val KEYSTORE: String = "AndroidKeyStore"
        const val ALIAS: String = "nearcast"
        const val CIPHER: String = "AES/GCM/NoPadding"
    }
}
