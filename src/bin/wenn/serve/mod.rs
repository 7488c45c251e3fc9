//! `wenn serve`: a package over OpenFeature's remote evaluation protocol.

mod access;
mod deadline;
mod metrics;
mod ofrep;
mod routes;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use wenn::unstable::printable;
use wenn::{Limits, LivePackage};

use self::access::Access;
use self::deadline::Deadline;
use self::metrics::Metrics;
use super::args::Serve;
use super::output::{Output, Status, Stop};

const MAX_HEAD_BYTES: usize = 32 * 1024;
/// How long requests that are under way may take once the server is told to stop.
const GRACE: Duration = Duration::from_secs(5);

struct Server {
    package: LivePackage,
    access: Access,
    metrics: Arc<Metrics>,
}

/// Nothing of a request is ever logged.
fn log(line: impl std::fmt::Display) {
    use std::io::Write;
    // With standard error gone, serving still matters more.
    let _ = writeln!(std::io::stderr(), "{} {line}", wenn::Timestamp::now());
}

pub(super) fn run(args: &Serve, output: &mut Output) -> Result<Status, Stop> {
    let (access, metrics) = (Access::new(&args.allow_origin)?, Arc::new(Metrics::default()));
    let counted = metrics.clone();
    let package = LivePackage::watch_with(&args.folder.path, &Limits::default(), move |loaded| {
        counted.count_reload(loaded.is_ok());
        match loaded {
            Ok(package) => log(format_args!("reloaded: {} variables", package.variables().len())),
            Err(error) => log(format_args!(
                "the edit does not load, so the last good version stays:\n{error}"
            )),
        }
    })?;
    let failure = |error| {
        Stop::Usage(printable(&format!("error: cannot listen on {}: {error}", args.listen)))
    };
    let listener = std::net::TcpListener::bind(&args.listen).map_err(failure)?;
    let address = listener.local_addr().map_err(failure)?;
    let is_local = address.ip().to_canonical().is_loopback();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(args.threads.map_or(cores, usize::from))
        .enable_all()
        .thread_stack_size(8 << 20)
        .build()
        .map_err(failure)?;
    runtime.block_on(async {
        listener.set_nonblocking(true).map_err(failure)?;
        let (listener, stop) =
            (TcpListener::from_std(listener).map_err(failure)?, told_to_stop().map_err(failure)?);
        if !is_local && !access.has_token() {
            output.message(format_args!(
                "warning: anyone who can reach {address} can read every flag; set WENN_TOKEN"
            ));
        }
        let url = format!("http://{address}");
        if output.is_json {
            output.json(&serde_json::json!({"listening": url}))?
        } else {
            output.line(format_args!("listening on {url}"))?
        }
        output.flush()?;
        serve(listener, Arc::new(Server { package, access, metrics }), args.max_connections, stop)
            .await;
        Ok(Status::Done)
    })
}

#[cfg(unix)]
fn told_to_stop() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn told_to_stop() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

async fn serve(
    listener: TcpListener,
    server: Arc<Server>,
    max_connections: u16,
    stop: impl Future<Output = ()>,
) {
    let (places, connections, mut stop) = (
        Arc::new(Semaphore::new(max_connections.into())),
        GracefulShutdown::new(),
        std::pin::pin!(stop),
    );
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let Ok((stream, _)) = accepted else {
            // The process is out of file descriptors, until a connection ends.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let Ok(place) = places.clone().try_acquire_owned() else {
            server.metrics.count_response(503);
            refuse(stream);
            continue;
        };
        // Without it, an answer only comes a little later.
        let _ = stream.set_nodelay(true);
        let server = server.clone();
        let service = service_fn(move |request| {
            let server = server.clone();
            async move { Ok::<_, Infallible>(server.answer(request).await) }
        });
        let connection = http1::Builder::new()
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(Deadline::new(stream)), service);
        let connection = connections.watch(connection);
        tokio::spawn(async move {
            // A client that breaks off is its own business.
            let _ = connection.await;
            drop(place);
        });
    }
    drop(listener);
    let has_drained = tokio::time::timeout(GRACE, connections.shutdown()).await.is_ok();
    log(if has_drained { "stopped" } else { "stopped, with connections still open" });
}

/// Answers without waiting for the client, and closes.
fn refuse(stream: tokio::net::TcpStream) {
    use std::io::{Read, Write};
    if let Ok(mut stream) = stream.into_std() {
        // Closing on unread bytes would reset the connection, and lose the answer.
        let _ = stream.read(&mut [0; 4096]);
        let _ = stream.write_all(b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n");
    }
}
