package org.lamqtt.phone

import android.annotation.SuppressLint
import android.content.ActivityNotFoundException
import android.content.Context
import android.content.Intent
import android.net.Uri
import android.provider.Settings

/** Opens the system's page on which the user can allow [permission]. */
fun openAppSettings(
    context: Context,
    permission: Permission,
) {
    val notifications = Intent(Settings.ACTION_APP_NOTIFICATION_SETTINGS).putExtra(Settings.EXTRA_APP_PACKAGE, context.packageName)
    val details = Intent(Settings.ACTION_APPLICATION_DETAILS_SETTINGS, packageUri(context))
    open(context, if (permission == Permission.Notifications) notifications else details)
}

fun openLocationSwitch(context: Context): Unit = open(context, Intent(Settings.ACTION_LOCATION_SOURCE_SETTINGS))

fun browse(
    context: Context,
    address: String,
): Unit = open(context, Intent(Intent.ACTION_VIEW, Uri.parse(address)).addCategory(Intent.CATEGORY_BROWSABLE))

fun share(
    context: Context,
    text: String,
) {
    val message = Intent(Intent.ACTION_SEND).setType("text/plain").putExtra(Intent.EXTRA_TEXT, text)
    open(context, Intent.createChooser(message, null))
}

/** Notices come from the user's own broker and not from a push service, which is the case that the exemption is for. */
@SuppressLint("BatteryLife")
fun askForBatteryExemption(context: Context) {
    try {
        context.startActivity(Intent(Settings.ACTION_REQUEST_IGNORE_BATTERY_OPTIMIZATIONS, packageUri(context)))
    } catch (_: ActivityNotFoundException) {
        openAppSettings(context, Permission.Battery)
    }
}

inline fun <reified T : Any> Context.service(): T = checkNotNull(getSystemService(T::class.java))

private fun packageUri(context: Context): Uri = Uri.fromParts("package", context.packageName, null)

private fun open(
    context: Context,
    intent: Intent,
): Unit = context.startActivity(intent.addFlags(Intent.FLAG_ACTIVITY_NEW_TASK))
