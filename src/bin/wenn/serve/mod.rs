//! `wenn serve`: a package over OpenFeature's remote evaluation protocol.

mod access;
mod connections;
mod deadline;
mod exposures;
mod metrics;
mod ofrep;
mod routes;

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use hyper::header::{CONNECTION, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use wenn::unstable::printable;
use wenn::{Limits, LivePackage};

use self::access::Access;
use self::connections::Connections;
use self::deadline::Deadline;
use self::exposures::Exposures;
use self::metrics::Metrics;
use super::args::Serve;
use super::output::{Output, Status, Stop};

const MAX_HEAD_BYTES: usize = 32 * 1024;
/// Connections that the system holds until they are accepted. It may allow fewer.
const BACKLOG: i32 = 4096;
/// How long requests that are under way may take once the server is told to stop.
const GRACE: Duration = Duration::from_secs(5);

struct Server {
    package: LivePackage,
    access: Access,
    metrics: Arc<Metrics>,
    exposures: Option<Arc<Exposures>>,
    connections: Arc<Connections>,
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
    let mut package =
        LivePackage::watch_with(&args.folder.path, &Limits::default(), move |loaded| {
            counted.count_reload(loaded.is_ok());
            match loaded {
                Ok(package) => {
                    log(format_args!("reloaded: {} variables", package.variables().len()))
                }
                Err(error) => log(format_args!(
                    "the edit does not load, so the last good version stays:\n{error}"
                )),
            }
        })?;
    let start = |path: &PathBuf| {
        Exposures::start(path).map_err(|error| {
            Stop::Usage(printable(&format!("error: cannot write {}: {error}", path.display())))
        })
    };
    let exposures = args.exposures.as_ref().map(start).transpose()?;
    if let Some(queue) = exposures.clone() {
        package = package.on_exposure(move |exposure| queue.add(exposure));
    }
    let failure = |error| {
        Stop::Usage(printable(&format!("error: cannot listen on {}: {error}", args.listen)))
    };
    let listener = std::net::TcpListener::bind(&args.listen).map_err(failure)?;
    socket2::SockRef::from(&listener).listen(BACKLOG).map_err(failure)?;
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
        let connections = Arc::new(Connections::new(args.max_connections));
        let server = Arc::new(Server { package, access, metrics, exposures, connections });
        serve(listener, server.clone(), stop).await;
        if server.exposures.as_ref().is_some_and(|queue| !queue.finish(GRACE)) {
            log("not all exposures could be written");
            // The writer may be stuck with the lock of standard output, which the usual way out takes.
            std::process::exit(Status::BadInput as i32);
        }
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

/// A supervisor sends Ctrl-Break, and a container that stops sends the shutdown event.
#[cfg(windows)]
fn told_to_stop() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_shutdown};
    let (mut interrupt, mut terminate, mut shutdown) = (ctrl_c()?, ctrl_break()?, ctrl_shutdown()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = shutdown.recv() => {}
        }
    })
}

async fn serve(listener: TcpListener, server: Arc<Server>, stop: impl Future<Output = ()>) {
    let mut stop = std::pin::pin!(stop);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) => server.take(stream).await,
            // The process is out of file descriptors, until a connection ends.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
    let drain = async {
        // Closing the listener would reset the connections that wait in it, and lose their requests.
        if let Ok(listener) = listener.into_std() {
            for stream in listener.incoming().take(BACKLOG as usize).map_while(Result::ok) {
                if let Ok(stream) =
                    stream.set_nonblocking(true).and_then(|()| TcpStream::from_std(stream))
                {
                    server.take(stream).await;
                }
            }
        }
        server.connections.close_all().await;
    };
    let has_drained = tokio::time::timeout(GRACE, drain).await.is_ok();
    log(if has_drained { "stopped" } else { "stopped, with connections still open" });
}

impl Server {
    async fn take(self: &Arc<Self>, stream: TcpStream) {
        let Some((admission, closing)) = self.connections.admit().await else {
            self.metrics.count_response(503);
            return refuse(stream);
        };
        // Without it, an answer only comes a little later.
        let _ = stream.set_nodelay(true);
        let closing = (!admission.is_beyond_limit).then_some(closing);
        let stream = TokioIo::new(Deadline::new(stream, admission.activity.clone(), closing));
        let server = self.clone();
        tokio::spawn(async move {
            let (server, admission) = (&server, &admission);
            let service = service_fn(|request| async move {
                admission.activity.is_answering.store(true, Ordering::Relaxed);
                let mut response = server.answer(request, admission.is_beyond_limit).await;
                admission.activity.set_idle(false);
                admission.activity.is_answering.store(false, Ordering::Relaxed);
                if admission.activity.is_closing.load(Ordering::Relaxed) {
                    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
                }
                Ok::<_, Infallible>(response)
            });
            let connection = http1::Builder::new()
                .max_buf_size(MAX_HEAD_BYTES)
                .serve_connection(stream, service);
            // A client that breaks off is its own business.
            let _ = connection.await;
        });
    }
}

/// Answers without waiting for the client, and closes.
fn refuse(stream: TcpStream) {
    use std::io::{Read, Write};
    if let Ok(mut stream) = stream.into_std() {
        // Closing on unread bytes would reset the connection, and lose the answer.
        let _ = stream.read(&mut [0; 4096]);
        let _ = stream.write_all(b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n");
    }
}
