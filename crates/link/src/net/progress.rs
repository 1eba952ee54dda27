//! Sees bytes move in the middle of a packet.
//!
//! rumqttc hides its socket and tells only of whole packets, and a large one can take minutes on a slow network.
//! But the socket wakes the polling future each time that it can read or write more. So a future that was woken and
//! is still pending has moved some bytes.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

pub(crate) enum Step<T> {
    Done(T),
    Progress,
}

/// A future whose wake-ups are watched.
pub(crate) struct Watched<'a, F> {
    future: Pin<&'a mut F>,
    /// What the future was last polled with.
    waker: Option<Arc<NotingWaker>>,
    was_woken_before: bool,
}

impl<'a, F: Future> Watched<'a, F> {
    pub fn new(future: Pin<&'a mut F>) -> Self {
        Self { future, waker: None, was_woken_before: false }
    }

    /// Safe to cancel.
    pub async fn step(&mut self) -> Step<F::Output> {
        std::future::poll_fn(|context| self.poll_step(context)).await
    }

    fn poll_step(&mut self, context: &mut Context<'_>) -> Poll<Step<F::Output>> {
        let was_woken = self.waker.as_ref().is_some_and(|waker| waker.was_woken.load(Ordering::Acquire));
        let waker = Arc::new(NotingWaker { was_woken: AtomicBool::new(false), task: context.waker().clone() });
        self.waker = Some(waker.clone());
        if let Poll::Ready(output) = self.future.as_mut().poll(&mut Context::from_waker(&waker.into())) {
            return Poll::Ready(Step::Done(output));
        }
        if !was_woken {
            return Poll::Pending;
        }
        // The first may have come from our own request, whose write is now blocked.
        if !self.was_woken_before {
            self.was_woken_before = true;
            return Poll::Pending;
        }
        Poll::Ready(Step::Progress)
    }
}

struct NotingWaker {
    was_woken: AtomicBool,
    task: Waker,
}

impl Wake for NotingWaker {
    fn wake(self: Arc<Self>) {
        self.was_woken.store(true, Ordering::Release);
        self.task.wake_by_ref();
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn only_bytes_after_the_first_count_as_progress() {
        let (mut near, mut far) = tokio::io::duplex(8);
        let reading = pin!(near.read_u32());
        let mut watched = Watched::new(reading);
        let mut step = || watched.poll_step(&mut Context::from_waker(Waker::noop()));
        assert!(step().is_pending());

        far.write_u8(0).await.unwrap();
        assert!(step().is_pending());
        assert!(step().is_pending());

        far.write_u8(0).await.unwrap();
        assert!(matches!(step(), Poll::Ready(Step::Progress)));
        assert!(step().is_pending());

        far.write_u16(7).await.unwrap();
        assert!(matches!(step(), Poll::Ready(Step::Done(Ok(7)))));
    }
}
