//! The ranks and threads that work on one call.

use std::ops::{Deref, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Context;
use super::memory::{affordable_threads, ensure_thread_room};
use crate::error::{Result, fail};

/// A thread that has run out of tasks waits this long for the others before it sleeps, since waking is slow.
const BRIEF_WAIT: Duration = Duration::from_micros(300);

/// A context with worker threads. They last for one call, so that a host may fork or unload the library
/// between calls. Collective calls and the callback stay on the calling thread, outside the closures below.
pub(crate) struct Team {
    context: Context,
    pool: Option<rayon::ThreadPool>,
    workers: Vec<std::thread::JoinHandle<()>>,
}

impl Deref for Team {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Team {
    /// A team of this many threads on each rank; by default, of this rank's share of its cores.
    pub fn new(context: &Context, threads: Option<usize>) -> Result<Self> {
        // faer's high-level calls would otherwise start the global pool, whose threads outlive the call.
        faer::set_global_parallelism(faer::Par::Seq);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or_else(|| (cores() / context.sharing().1).min(affordable_threads()).max(1));
        let mut team = Self { context: context.clone(), pool: None, workers: Vec::new() };
        let started = ensure_thread_room(threads).and_then(|()| if threads > 1 { team.start(threads) } else { Ok(()) });
        context.agree(started)?;
        Ok(team)
    }

    fn start(&mut self, threads: usize) -> Result<()> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
            self.workers.push(std::thread::Builder::new().name("gpdm".into()).spawn(|| worker.run())?);
            Ok(())
        });
        match builder.build() {
            Ok(pool) => self.pool = Some(pool),
            Err(cause) => return fail!(Memory, "cannot start {threads} threads: {cause}"),
        }
        Ok(())
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, |pool| pool.current_num_threads())
    }

    /// Runs work whose library starts parallel tasks of its own, handing it the parallelism to give faer.
    pub fn in_pool<R: Send>(&self, work: impl FnOnce(faer::Par) -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(|| work(faer::Par::rayon(pool.current_num_threads()))),
            None => work(faer::Par::Seq),
        }
    }

    /// Calls `work` once with each of `0..count`. It is not generic, so that the scheduling is compiled once.
    ///
    /// The calling thread works too. Each thread starts on a stretch of its own, which keeps the same data in the
    /// same cache from one call to the next, and then helps with the others.
    fn run(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        let threads = self.threads().min(count);
        let Some(pool) = self.pool.as_ref().filter(|_| threads > 1) else { return (0..count).for_each(work) };
        let start = |stretch: usize| stretch * count / threads;
        let next: Vec<AtomicUsize> = (0..threads).map(|stretch| start(stretch).into()).collect();
        let finished = AtomicUsize::new(0);
        let drain = |own: usize| {
            for stretch in (own..threads).chain(0..own) {
                let tasks = std::iter::repeat_with(|| next[stretch].fetch_add(1, Relaxed));
                tasks.take_while(|&task| task < start(stretch + 1)).for_each(work);
            }
            finished.fetch_add(1, Relaxed);
        };
        pool.in_place_scope(|scope| {
            (1..threads).for_each(|own| scope.spawn(move |_| drain(own)));
            drain(0);
            let since = Instant::now();
            while finished.load(Relaxed) < threads && since.elapsed() < BRIEF_WAIT {
                std::thread::yield_now();
            }
        });
    }

    /// The result of `work` on each task, in order.
    pub fn each<T: Send, R: Send>(&self, tasks: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        let slots: Vec<_> = tasks.into_iter().map(|task| Mutex::new((Some(task), None))).collect();
        self.run(slots.len(), &|number| {
            if let Ok(mut slot) = slots[number].lock() {
                slot.1 = slot.0.take().map(&work);
            }
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }

    /// The result of `work` on each block of `0..count`. The blocks do not depend on the number of threads.
    pub fn blocks<R: Send>(&self, count: usize, block: usize, work: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
        self.each((0..count).step_by(block).map(|start| start..count.min(start + block)).collect(), work)
    }

    /// Calls `work` with each block of `values` and the position where it starts.
    pub fn fill<T: Send>(&self, values: &mut [T], block: usize, work: impl Fn(usize, &mut [T]) + Sync) {
        self.each(values.chunks_mut(block).enumerate().collect(), |(number, values)| work(number * block, values));
    }

    /// `work` at each of `0..count`, with a scratch value that serves many calls.
    pub fn map<S: Default, R: Send>(&self, count: usize, work: impl Fn(&mut S, usize) -> R + Sync) -> Vec<R> {
        let blocks = self.blocks(count, 256, |range| {
            let mut scratch = S::default();
            range.map(|i| work(&mut scratch, i)).collect::<Vec<R>>()
        });
        let mut results = Vec::with_capacity(count);
        blocks.into_iter().for_each(|block| results.extend(block));
        results
    }

    /// The numbers among `0..count` that pass a test, ascending.
    pub fn select(&self, count: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<usize> {
        self.blocks(count, 4096, |block| block.filter(|&i| test(i)).collect::<Vec<_>>()).concat()
    }

    /// Like `blocks`, for a long stage: in waves, with a checkpoint before each, handing the results to `keep`
    /// in order so that they need not all be held at once. Collective.
    pub fn stage<R: Send>(
        &self,
        name: &str,
        count: usize,
        work: impl Fn(Range<usize>) -> R + Sync,
        keep: impl FnMut(R) + Send,
    ) -> Result<()> {
        self.stage_in_blocks(name, count, 512, work, keep)
    }

    /// `stage` with blocks of this length. Collective.
    pub fn stage_in_blocks<R: Send>(
        &self,
        name: &str,
        count: usize,
        block: usize,
        work: impl Fn(Range<usize>) -> R + Sync,
        mut keep: impl FnMut(R) + Send,
    ) -> Result<()> {
        enum Task<R, K> {
            Work(Range<usize>),
            Keep(Vec<R>, K),
        }
        // The items of one thread between two checkpoints.
        const WAVE: usize = 1 << 14;
        let waves = self.max(count.div_ceil(WAVE * self.threads()) as f64) as usize;
        let wave = count.div_ceil(waves.max(1)).next_multiple_of(block);
        let mut done: Vec<R> = Vec::new();
        for number in 0..waves {
            self.checkpoint(name, number as f64 / waves as f64)?;
            let start = count.min(number * wave);
            let end = count.min(start + wave);
            let blocks = (start..end).step_by(block).map(|first| Task::Work(first..end.min(first + block)));
            // Keeping is serial, so it runs beside the next wave.
            let tasks = [Task::Keep(done, &mut keep)].into_iter().chain(blocks).collect();
            let results = self.each(tasks, |task| match task {
                Task::Work(block) => Some(work(block)),
                Task::Keep(results, keep) => {
                    results.into_iter().for_each(keep);
                    None
                }
            });
            done = results.into_iter().flatten().collect();
        }
        done.into_iter().for_each(keep);
        Ok(())
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        // Dropping the pool only signals its threads; none may outlive the call.
        self.pool = None;
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}
