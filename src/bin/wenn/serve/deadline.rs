//! A connection that gives up on a client who is slow to ask, or to take its answer.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep};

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
}

impl Deadline {
    pub fn new(stream: TcpStream) -> Self {
        Self {
            stream,
            ends: Instant::now() + EXCHANGE,
            alarm: Box::pin(sleep(EXCHANGE)),
            is_idle: false,
            has_written: false,
        }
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
        if poll.is_ready() && std::mem::take(&mut self.is_idle) {
            self.ends = Instant::now() + EXCHANGE;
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
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
