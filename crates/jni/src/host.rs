//! Kotlin's `Host` as the driver's [`Platform`].

use std::time::Duration;

use jni::objects::{GlobalRef, JObject, JString};
use jni::{JNIEnv, JavaVM};
use nearcast_driver::{Alert, Background, Permission, Platform, PlatformError, Sampling, Signal, Signals};
use tokio::sync::watch;

use crate::request::Request;

const TAKES_TEXT: &str = "(Ljava/lang/String;)V";
const RETURNS_TEXT: &str = "()Ljava/lang/String;";

pub(crate) struct Host {
    vm: JavaVM,
    object: GlobalRef,
    signals: watch::Sender<Option<Signals>>,
}

impl Platform for Host {
    fn start(&self, signals: Signals) {
        self.signals.send_replace(Some(signals));
        self.refresh();
    }

    fn is_phone(&self) -> bool {
        true
    }

    fn refresh(&self) {
        self.send(Request::Refresh);
    }

    fn request(&self, permission: Permission) {
        self.send(Request::Ask { permission });
    }

    fn open_settings(&self, permission: Option<Permission>) {
        self.send(Request::OpenSettings { permission });
    }

    fn browse(&self, address: &str) {
        self.send(Request::Browse { address: address.into() });
    }

    fn share(&self, text: &str) {
        self.send(Request::Share { text: text.into() });
    }

    /// Whether fixes go on with the screen off depends only on the service.
    fn locate(&self, sampling: Option<Sampling>) {
        self.send(match sampling {
            Some(Sampling { interval, precise, .. }) => Request::Locate { interval_ms: interval.as_millis(), precise },
            None => Request::StopLocating,
        });
    }

    fn keep_running(&self, background: Background) {
        self.send(Request::KeepRunning { background });
    }

    fn wake_after(&self, delay: Option<Duration>) {
        self.send(match delay {
            Some(delay) => Request::WakeAfter { ms: delay.as_millis() },
            None => Request::CancelWake,
        });
    }

    fn stay_awake(&self, time: Duration) {
        self.send(Request::StayAwake { ms: time.as_millis() });
    }

    fn notify(&self, alert: Alert) {
        let Alert { id, serial, title, body, priority, quiet } = alert;
        if !self.send(Request::Notify { id, serial: serial.cast_signed(), title, body, priority, quiet }) {
            self.signal(Signal::NotShown(serial));
        }
    }

    fn remove_notification(&self, id: u32) {
        self.send(Request::RemoveNotification { id });
    }

    fn clear_notifications(&self) {
        self.send(Request::ClearNotifications);
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        self.call(|env| {
            let secret = JString::from(env.call_method(&self.object, "readSecret", RETURNS_TEXT, &[])?.l()?);
            if secret.is_null() {
                return Ok(None);
            }
            Ok(Some(env.get_string(&secret)?.into()))
        })
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        self.call_with_text("writeSecret", secret)
    }
}

impl Host {
    /// The driver's [`Signals`] are put into `signals` when it starts.
    pub fn new(vm: JavaVM, object: GlobalRef, signals: watch::Sender<Option<Signals>>) -> Self {
        Self { vm, object, signals }
    }

    /// Returns whether Kotlin has taken the request.
    fn send(&self, request: Request) -> bool {
        let json = serde_json::to_string(&request).expect("a request is plain data");
        let Err(PlatformError(cause)) = self.call_with_text("request", Some(&json)) else { return true };
        self.signal(Signal::Problem(format!("Android could not be reached: {cause}")));
        false
    }

    fn signal(&self, signal: Signal) {
        if let Some(signals) = &*self.signals.borrow() {
            signals.send(signal);
        }
    }

    fn call_with_text(&self, method: &str, text: Option<&str>) -> Result<(), PlatformError> {
        self.call(|env| {
            let text = match text {
                Some(text) => env.new_string(text)?.into(),
                None => JObject::null(),
            };
            env.call_method(&self.object, method, TAKES_TEXT, &[(&text).into()])?.v()
        })
    }

    /// Our threads never return to the JVM, so only a frame of its own frees the references that `work` makes.
    fn call<T>(&self, work: impl FnOnce(&mut JNIEnv) -> jni::errors::Result<T>) -> Result<T, PlatformError> {
        let mut env = self.vm.attach_current_thread_as_daemon().map_err(|error| PlatformError(error.to_string()))?;
        let result = env.with_local_frame(8, |env| match work(env) {
            Err(jni::errors::Error::JavaException) => take_exception(env).map(Err),
            other => other.map(Ok),
        });
        result.unwrap_or_else(|error| Err(error.to_string())).map_err(PlatformError)
    }
}

/// Clears the pending exception, and describes it.
fn take_exception(env: &mut JNIEnv) -> jni::errors::Result<String> {
    let exception = env.exception_occurred()?;
    env.exception_clear()?;
    let text = env.call_method(exception, "toString", RETURNS_TEXT, &[]);
    env.exception_clear()?;
    Ok(env.get_string(&text?.l()?.into())?.into())
}
