//! Starting tasks on Tokio a little later, so that one which is dropped by then costs next to nothing.
//!
//! A timer for each would be slower than a task for each, since a new timer wakes the runtime.

use std::{
    cell::RefCell,
    sync::{Arc, Mutex, PoisonError, Weak},
    task::Wake,
    time::Duration,
};

use tokio::runtime::{Handle, Id};

const DELAY: Duration = Duration::from_millis(100);

type Start = Box<dyn FnOnce() + Send>;

/// `None` once it has been started.
type Batch = Mutex<Option<Vec<Start>>>;

thread_local! {
    /// A thread may enter several runtimes, and a batch is started only while its own runs.
    static OPEN: RefCell<Option<(Id, Weak<Batch>)>> = const { RefCell::new(None) };
}

/// Wakes `task` after [`DELAY`] at most, if it is still there.
pub(super) fn start_soon<T: Wake + Send + Sync + 'static>(runtime: &Handle, task: &Arc<T>) {
    let task = Arc::downgrade(task);
    let start: Start = Box::new(move || task.upgrade().map_or((), Wake::wake));
    let open = OPEN.take().filter(|(id, _)| *id == runtime.id());
    if let Some(batch) = open.as_ref().and_then(|(_, batch)| batch.upgrade())
        && let Some(starts) = &mut *batch.lock().unwrap_or_else(PoisonError::into_inner)
    {
        starts.push(start);
        return OPEN.set(open);
    }
    let batch = Arc::new(Mutex::new(Some(vec![start])));
    OPEN.set(Some((runtime.id(), Arc::downgrade(&batch))));
    runtime.spawn(async move {
        tokio::time::sleep(DELAY).await;
        let starts = batch.lock().unwrap_or_else(PoisonError::into_inner).take();
        starts.into_iter().flatten().for_each(|start| start());
    });
}
