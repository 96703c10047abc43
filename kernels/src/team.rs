//! Helper threads for work that lasts tens of microseconds.
//!
//! A general pool puts the caller to sleep and takes about that long to wake a worker. Here the
//! caller works through the tasks itself, and helpers, who spin for a moment between jobs, join
//! in when they arrive. On a busy machine a helper may be put off in the middle of a task. When
//! that has cost more time than sharing has lately saved, the caller works alone for a while.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{LazyLock, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How long an idle helper stays awake.
const PATIENCE: Duration = Duration::from_millis(1);

/// The seconds that sharing may lose before it pauses: at first, and at most after it has gained.
const FIRST_CREDIT: f64 = 2e-3;
const MOST_CREDIT: f64 = 2e-2;
const PAUSE: Duration = Duration::from_millis(50);

struct Job<'a> {
    task: &'a (dyn Fn(usize, usize) + Sync),
    tasks: usize,
    threads: usize,
    /// A bit for each task that has been claimed.
    claimed: AtomicU64,
    panicked: AtomicBool,
}

struct Team {
    helpers: Vec<JoinHandle<()>>,
    /// The process that they live in.
    process: u32,
    /// The processor that they keep away from.
    avoided: Option<usize>,
    credit: f64,
    paused_until: Option<Instant>,
}

/// Its lock is the right to post a job.
static TEAM: Mutex<Team> = Mutex::new(Team {
    helpers: Vec::new(),
    process: 0,
    avoided: None,
    credit: FIRST_CREDIT,
    paused_until: None,
});
static JOB: AtomicPtr<Job<'static>> = AtomicPtr::new(std::ptr::null_mut());
static POSTED: AtomicUsize = AtomicUsize::new(0);
/// The helpers that may be looking at `JOB`.
static INSIDE: AtomicUsize = AtomicUsize::new(0);

/// The number of threads that the machine runs at once.
pub fn available() -> usize {
    static COUNT: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *COUNT
}

/// Calls `task(thread, index)` for each index below `tasks`, on threads numbered below `threads`.
/// While another job runs, this one stays on the calling thread, which has number 0.
///
/// # Panics
/// If there are more than 64 tasks, or if one panics.
pub fn run(threads: usize, tasks: usize, task: &(dyn Fn(usize, usize) + Sync)) {
    assert!(tasks <= 64);
    let threads = if threads.min(tasks) > 1 { threads.min(tasks).min(available()) } else { 1 };
    let team = (threads > 1).then(|| TEAM.try_lock().ok()).flatten();
    let is_free =
        |team: &MutexGuard<Team>| team.paused_until.is_none_or(|end| end <= Instant::now());
    let Some(mut team) = team.filter(is_free) else {
        return (0..tasks).for_each(|index| task(0, index));
    };
    if team.helpers.len() + 1 < threads && team.process != std::process::id() {
        // Threads do not survive a fork, and neither may their handles.
        std::mem::forget(std::mem::take(&mut team.helpers));
    }
    while team.helpers.len() + 1 < threads {
        let number = team.helpers.len() + 1;
        let builder = thread::Builder::new().name("wirtinger".into());
        let Ok(helper) = builder.spawn(move || help(number)) else { break };
        team.helpers.push(helper);
        (team.process, team.avoided) = (std::process::id(), None);
    }
    team.keep_apart();
    let job = Job { task, tasks, threads, claimed: 0.into(), panicked: false.into() };
    JOB.store(std::ptr::from_ref(&job).cast_mut().cast(), SeqCst);
    POSTED.fetch_add(1, SeqCst);
    team.helpers.iter().take(threads - 1).for_each(|helper| helper.thread().unpark());
    let (began, mut quickest) = (Instant::now(), f64::INFINITY);
    let mut last = began;
    job.work(0, |index| {
        let now = Instant::now();
        // The last task may be a short one.
        if index + 1 < tasks {
            quickest = quickest.min((now - last).as_secs_f64());
        }
        last = now;
    });
    JOB.store(std::ptr::null_mut(), SeqCst);
    // A forked child has no helpers to wait for.
    let mut spins = 0;
    while INSIDE.load(SeqCst) > 0 && (pause(&mut spins) || team.process == std::process::id()) {}
    team.account(quickest * tasks as f64 - began.elapsed().as_secs_f64());
    drop(team);
    assert!(!job.panicked.load(Relaxed), "a task panicked");
}

impl Team {
    fn account(&mut self, seconds_saved: f64) {
        if seconds_saved.is_finite() {
            self.credit = (self.credit + seconds_saved).min(MOST_CREDIT);
        }
        if self.credit < 0.0 {
            (self.credit, self.paused_until) = (FIRST_CREDIT, Some(Instant::now() + PAUSE));
        }
    }

    /// Linux tends to wake a helper on the caller's processor, where it waits for milliseconds while
    /// another is idle. So the helpers may use all of the caller's processors but its current one.
    #[cfg(target_os = "linux")]
    fn keep_apart(&mut self) {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: it has no preconditions.
        let current = usize::try_from(unsafe { libc::sched_getcpu() }).ok();
        let is_new = |&own: &usize| Some(own) != self.avoided && own < libc::CPU_SETSIZE as usize;
        let Some(own) = current.filter(is_new) else { return };
        self.avoided = current;
        // SAFETY: all zeros is an empty set, of the size that is passed, and `own` fits into it. The
        // handles are of threads of this process, which never end.
        unsafe {
            let (mut set, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
            if self.process == std::process::id() && libc::sched_getaffinity(0, size, &mut set) == 0
            {
                libc::CPU_CLR(own, &mut set);
                for helper in &self.helpers {
                    libc::pthread_setaffinity_np(helper.as_pthread_t() as _, size, &set);
                }
            }
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn keep_apart(&mut self) {
        self.avoided = None;
    }
}

impl Job<'_> {
    /// Each thread starts on a share of its own, whose data is still in its cache from the last
    /// job, and then takes what is left of the others from their far ends.
    fn work(&self, thread: usize, mut after: impl FnMut(usize)) {
        let [start, end] = [thread, thread + 1].map(|at| at * self.tasks / self.threads);
        let order = (start..end).chain((0..start).rev()).chain((end..self.tasks).rev());
        let claims = |index: &usize| self.claimed.fetch_or(1 << index, Relaxed) & 1 << index == 0;
        let all = || {
            for index in order.filter(claims) {
                (self.task)(thread, index);
                after(index);
            }
        };
        if catch_unwind(AssertUnwindSafe(all)).is_err() {
            self.panicked.store(true, Relaxed);
        }
    }
}

/// One turn of a wait. False when it gave way to other threads, as it does now and then.
fn pause(spins: &mut usize) -> bool {
    *spins += 1;
    let spinning = !spins.is_multiple_of(512);
    if spinning {
        std::hint::spin_loop()
    } else {
        thread::yield_now()
    }
    spinning
}

fn help(number: usize) {
    let mut seen = 0;
    loop {
        let (idle_since, mut spins) = (Instant::now(), 0);
        while POSTED.load(SeqCst) == seen {
            if !pause(&mut spins) && idle_since.elapsed() > PATIENCE {
                thread::park();
            }
        }
        seen = POSTED.load(SeqCst);
        INSIDE.fetch_add(1, SeqCst);
        // SAFETY: `run` clears JOB and then waits for INSIDE to reach zero before its job dies, and
        // it cannot unwind in between. We raised INSIDE first, so a job that we see is alive.
        if let Some(job) = unsafe { JOB.load(SeqCst).as_ref() }
            && number < job.threads
        {
            job.work(number, drop);
        }
        INSIDE.fetch_sub(1, SeqCst);
    }
}
