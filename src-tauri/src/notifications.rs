//! Desktop notifications, on a thread of their own: the service may be slow or absent, and the app must not wait.

use std::sync::mpsc;

use nearcast_driver::{Alert, Signal, Signals};

use self::system::Shown;

pub struct Notifications(mpsc::Sender<Order>);

pub enum Order {
    Show(Alert),
    Remove(u32),
    Clear,
}

impl Notifications {
    pub fn start(signals: Signals) -> Self {
        let (orders, queue) = mpsc::channel();
        std::thread::spawn(move || carry_out(queue, &signals));
        Self(orders)
    }

    pub fn send(&self, order: Order) {
        // The thread outlives its sender.
        let _ = self.0.send(order);
    }
}

fn carry_out(queue: mpsc::Receiver<Order>, signals: &Signals) {
    let mut shown = Shown::default();
    for order in queue {
        match order {
            Order::Show(alert) => match shown.show(&alert) {
                Ok(()) => signals.send(Signal::Shown(alert.serial)),
                Err(error) => {
                    tracing::debug!(%error, "a notification could not be shown");
                    signals.send(Signal::NotShown(alert.serial));
                }
            },
            Order::Remove(id) => shown.remove_where(|known| known == id),
            Order::Clear => shown.remove_where(|_| true),
        }
    }
}

#[cfg(all(unix, not(target_os = "macos")))]
mod system {
    use nearcast_driver::Alert;
    use notify_rust::error::Error;
    use notify_rust::{Hint, Notification, NotificationHandle, Urgency};

    /// Each handle holds a connection to the bus.
    const MOST_HANDLES: usize = 32;

    /// Oldest first.
    #[derive(Default)]
    pub struct Shown(Vec<Posted>);

    struct Posted {
        id: u32,
        serial: u64,
        handle: NotificationHandle,
    }

    impl Shown {
        pub fn show(&mut self, alert: &Alert) -> Result<(), Error> {
            let mut notification = notification(alert);
            match self.0.iter().find(|posted| posted.id == alert.id) {
                Some(posted) if posted.serial == alert.serial => return Ok(()),
                Some(posted) => {
                    notification.id(posted.handle.id());
                }
                None => {}
            }
            let handle = notification.show()?;
            self.0.retain(|posted| posted.id != alert.id);
            self.0.push(Posted { id: alert.id, serial: alert.serial, handle });
            if self.0.len() > MOST_HANDLES {
                self.0.remove(0);
            }
            Ok(())
        }

        pub fn remove_where(&mut self, has_id: impl Fn(u32) -> bool) {
            for posted in self.0.extract_if(.., |posted| has_id(posted.id)) {
                posted.handle.close();
            }
        }
    }

    fn notification(alert: &Alert) -> Notification {
        let escaped = alert.body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let reads_markup =
            notify_rust::get_capabilities().map_or(true, |all| all.iter().any(|one| one == "body-markup"));
        let urgency = match alert.priority {
            _ if alert.quiet => Urgency::Low,
            ..=2 => Urgency::Low,
            5 => Urgency::Critical,
            _ => Urgency::Normal,
        };
        let mut notification = Notification::new();
        notification.appname("Nearcast").summary(&alert.title).body(if reads_markup { &escaped } else { &alert.body });
        notification.hint(Hint::SuppressSound(alert.quiet)).urgency(urgency);
        notification
    }
}

/// These systems can neither replace nor remove a notification from here, so updates are left out.
#[cfg(not(all(unix, not(target_os = "macos"))))]
mod system {
    use nearcast_driver::Alert;
    use notify_rust::Notification;
    use notify_rust::error::Error;

    #[derive(Default)]
    pub struct Shown {}

    impl Shown {
        pub fn show(&mut self, alert: &Alert) -> Result<(), Error> {
            if !alert.quiet {
                Notification::new().appname("Nearcast").summary(&alert.title).body(&alert.body).show()?;
            }
            Ok(())
        }

        pub fn remove_where(&mut self, _has_id: impl Fn(u32) -> bool) {}
    }
}
