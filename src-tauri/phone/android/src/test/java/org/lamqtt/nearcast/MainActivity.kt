package org.lamqtt.nearcast

import android.os.Bundle
import androidx.activity.enableEdgeToEdge

/** Stands for the activity that `tauri android init` generates. */
class MainActivity : TauriActivity() {
    override fun onCreate(savedInstanceState: Bundle?) {
        enableEdgeToEdge()
        super.onCreate(savedInstanceState)
    }
}
