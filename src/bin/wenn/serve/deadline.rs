//! A connection that gives up on a client who is slow to ask, or to take its answer. When told
//! to close, it ends once it is idle, and never with a request unread.

use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::oneshot;
use tokio::time::{Instant, Sleep, sleep};

use super::connections::Activity;

/// From connecting, or from the first byte of a later request, to the last byte of the answer.
const EXCHANGE: Duration = Duration::from_secs(5);
/// Between requests. Load balancers commonly drop a connection after 60 seconds, and must be first.
const IDLE: Duration = Duration::from_secs(75);

pub(super) struct Deadline {
    stream: TcpStream,
    ends: Instant,
    /// It may ring early, which is cheaper than setting it for each request.
    alarm: Pin<Box<Sleep>>,
    is_idle: bool,
    has_written: bool,
    activity: Arc<Activity>,
    /// It ends when the connection is to close.
    closing: Option<oneshot::Receiver<()>>,
    is_told_to_close: bool,
}

impl Deadline {
    pub fn new(
        stream: TcpStream,
        activity: Arc<Activity>,
        closing: Option<oneshot::Receiver<()>>,
    ) -> Self {
        Self {
            stream,
            ends: Instant::now() + EXCHANGE,
            alarm: Box::pin(sleep(EXCHANGE)),
            is_idle: false,
            has_written: false,
            activity,
            closing,
            is_told_to_close: false,
        }
    }

    /// For a read that found nothing.
    fn is_time_to_close(&mut self, context: &mut Context<'_>) -> bool {
        if self.closing.take_if(|closing| Pin::new(closing).poll(context).is_ready()).is_some() {
            self.is_told_to_close = true;
            self.activity.is_closing.store(true, Ordering::Relaxed);
        }
        let Some(idle_from) = self.activity.idle_from().filter(|_| self.is_told_to_close) else {
            return false;
        };
        if idle_from > Instant::now() {
            self.alarm.as_mut().reset(idle_from);
            return false;
        }
        // The runtime may not have heard yet of bytes that the system already holds.
        socket2::SockRef::from(&self.stream).peek(&mut [MaybeUninit::uninit()]).is_err()
    }

    fn unless_late<T>(
        &mut self,
        context: &mut Context<'_>,
        poll: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if poll.is_pending() {
            while self.alarm.as_mut().poll(context).is_ready() {
                if Instant::now() >= self.ends {
                    return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
                }
                self.alarm.as_mut().reset(self.ends.min(Instant::now() + EXCHANGE));
            }
        }
        poll
    }
}

impl AsyncRead for Deadline {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let poll = Pin::new(&mut self.stream).poll_read(context, buffer);
        if poll.is_ready() {
            self.activity.set_idle(false);
            if std::mem::take(&mut self.is_idle) {
                self.ends = Instant::now() + EXCHANGE;
            }
        } else if self.is_time_to_close(context) {
            return Poll::Ready(Ok(()));
        }
        self.unless_late(context, poll)
    }
}

impl AsyncWrite for Deadline {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.has_written = true;
        let poll = Pin::new(&mut self.stream).poll_write_vectored(context, parts);
        self.unless_late(context, poll)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut self.stream).poll_flush(context))?;
        if std::mem::take(&mut self.has_written) {
            (self.is_idle, self.ends) = (true, Instant::now() + IDLE);
            self.activity.set_idle(true);
            // Only a read notices that it is time to close.
            self.is_told_to_close.then(|| context.waker().wake_by_ref());
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
