//! Runs the core on the package's own threads while the main thread alone talks to R.

use extendr_api::prelude::*;
use fishfield_core::{Error as CoreError, Monitor};
use serde::{de::DeserializeOwned, Serialize};
use serde_json::Value;
use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);
/// The factorisation recurses down the heavy branches of its elimination tree.
const STACK_BYTES: usize = 64 << 20;

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(run: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

fn interrupted() -> bool {
    extern "C" fn poll(_: *mut c_void) {
        // SAFETY: called on R's main thread, and no Rust value lives in the frames R may jump over.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: `R_ToplevelExec` stops the jump that an interrupt makes.
    unsafe { R_ToplevelExec(poll, std::ptr::null_mut()) == 0 }
}

/// A result on its way to R.
pub trait Reply: Send {
    fn into_r(self) -> Robj;
}

impl<T: Serialize + Send> Reply for T {
    fn into_r(self) -> Robj {
        serde_json::to_value(self).map_or_else(|_| ().into(), |value| value_to_r(&value))
    }
}

/// Numbers too many to pass through `serde` one by one.
pub struct Columns(pub Vec<Vec<f64>>);

impl Reply for Columns {
    fn into_r(self) -> Robj {
        List::from_values(self.0.into_iter().map(Robj::from)).into()
    }
}

/// Sequences of numbers become R vectors, with `NA` for what is absent or not finite.
fn value_to_r(value: &Value) -> Robj {
    let number = |v: &Value| v.as_f64().unwrap_or_else(f64::na);
    match value {
        Value::Null => ().into(),
        Value::Bool(flag) => (*flag).into(),
        Value::Number(_) => number(value).into(),
        Value::String(text) => text.into(),
        Value::Array(items) if items.iter().all(|v| v.is_number() || v.is_null()) => {
            items.iter().map(number).collect::<Vec<_>>().into()
        }
        Value::Array(items) => List::from_values(items.iter().map(value_to_r)).into(),
        Value::Object(fields) => {
            let pairs: Vec<_> = fields
                .iter()
                .map(|(k, v)| (&k[..], value_to_r(v)))
                .collect();
            List::from_pairs(pairs).into()
        }
    }
}

fn failure(kind: &str, message: String) -> Robj {
    list!(failure = kind, message = message).into()
}

/// Returns `list(value)`, or `list(failure, message)` for R to raise.
pub fn run<In, Out>(
    work: fn(In, &Monitor) -> fishfield_core::Result<Out>,
    request: Robj,
    threads: usize,
    progress: Function,
) -> Robj
where
    In: DeserializeOwned + Send,
    Out: Reply,
{
    let request = match extendr_api::deserializer::from_robj::<In>(&request) {
        Ok(request) => request,
        Err(error) => return failure("fault", format!("malformed request: {error}")),
    };
    // A pool for each call, so that a forked R process inherits no dead threads.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    let pool = match pool.stack_size(STACK_BYTES).build() {
        Ok(pool) => pool,
        Err(error) => return failure("fault", error.to_string()),
    };
    let monitor = &Monitor::default();
    let (sender, receiver) = channel();
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            let _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(request, monitor))));
        });
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => break outcome,
            }
            let shown = |status| progress.call(pairlist!(status)).is_ok();
            if interrupted() || !monitor.take_status().is_none_or(shown) {
                monitor.stop();
            }
        }
    });
    match outcome {
        _ if monitor.check().is_err() => failure("interrupt", String::new()),
        Ok(Ok(Ok(value))) => list!(value = value.into_r()).into(),
        Ok(Ok(Err(CoreError::Input(message)))) => failure("input", message),
        Ok(Ok(Err(error))) => failure("numerical", error.to_string()),
        Ok(Err(panic)) => {
            let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
            let text = text.or_else(|| panic.downcast_ref::<String>().cloned());
            failure("fault", text.unwrap_or_default())
        }
        Err(error) => failure("fault", error.to_string()),
    }
}

/// Registers functions of the form `fn(Request, &Monitor) -> Result<Reply>` as R routines.
macro_rules! routines {
    ($module:ident: $($name:ident),+) => {
        mod registered {
            use extendr_api::prelude::*;
            $(
                #[extendr]
                fn $name(request: Robj, threads: usize, progress: Function) -> Robj {
                    crate::bridge::run(super::$name, request, threads, progress)
                }
            )+
            extendr_module! { mod $module; $(fn $name;)+ }
        }
        pub use registered::*;
    };
}
pub(crate) use routines;
