//! What the operating system knows of cores, memory and time, and hints to it.

use std::ffi::CStr;
use std::fs::{File, read_to_string};
use std::mem::MaybeUninit;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// The numbers of the cores that this process is bound to, where the system tells.
#[cfg(feature = "mpi")]
pub(crate) fn allowed_cores() -> Vec<usize> {
    let list = listed("/proc/self/status", "Cpus_allowed_list:").unwrap_or_default();
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    list.split(',').filter_map(range).flatten().collect()
}

/// The name of this machine.
pub(crate) fn machine_name() -> String {
    let mut name = [0u8; 256];
    // SAFETY: the call writes no more bytes than it is told to, which leaves the last one zero.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
    CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into_owned()
}

/// Names the file system that a file is on. Machines get the same name only for one that they share.
pub(crate) fn file_system_of(file: &File) -> String {
    #[cfg(target_os = "linux")]
    {
        /// The magic numbers of NFS, Lustre, GPFS, BeeGFS, Ceph, PanFS, WekaFS, SMB 2, CIFS and AFS.
        const SHARED: [u32; 10] = [
            0x6969, 0x0bd00bd0, 0x47504653, 0x19830326, 0x00c36400, 0xaad7aaea, 0x18031977,
            0xfe534d42, 0xff534d42, 0x5346414f,
        ];
        let mut found = MaybeUninit::<libc::statfs>::zeroed();
        // SAFETY: the struct is plain numbers, valid when zeroed, and large enough for the call.
        let kind = unsafe {
            libc::fstatfs(std::os::fd::AsRawFd::as_raw_fd(file), found.as_mut_ptr());
            found.assume_init().f_type as u32
        };
        if SHARED.contains(&kind) {
            return format!("shared {kind}");
        }
    }
    let kernel =
        read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_else(|_| machine_name());
    format!("{kernel} {}", file.metadata().map_or(0, |found| found.dev()))
}

/// Paths to the standard input of this process and of its ancestors, as a launcher passes its own
/// on through a pipe.
pub(crate) fn standard_inputs() -> Vec<PathBuf> {
    let parent = |id: &String| listed(format!("/proc/{id}/status"), "PPid:");
    let ancestors = std::iter::successors(parent(&"self".into()), parent);
    ancestors.map(|id| format!("/proc/{id}/fd/0").into()).chain(["/dev/stdin".into()]).collect()
}

/// The bytes that this machine, or this process's control group, can still hand out.
pub(crate) fn available_memory() -> u64 {
    let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let in_groups = left_in_control_groups(&membership, Path::new("/sys/fs/cgroup"));
    let machine = kibibytes("/proc/meminfo", "MemAvailable:").unwrap_or_else(|| {
        // SAFETY: `sysconf` only reads system settings.
        let bytes =
            unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) };
        bytes as u64 / 2
    });
    machine.min(in_groups)
}

/// The least room under the limit of a process's control groups, of version 1 or 2.
fn left_in_control_groups(membership: &str, mount: &Path) -> u64 {
    let left_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (limit, used) = match controllers {
            "" => ("memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let left = |group: &Path| {
            let folder = mount.join(controllers).join(group);
            let limit: u64 = read_to_string(folder.join(limit)).ok()?.trim().parse().ok()?;
            Some(limit.saturating_sub(listed(folder.join("memory.stat"), used)?.parse().ok()?))
        };
        // Batch systems set the limit on an ancestor of the task's own group, and a container sees
        // its own group as the root.
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(left).min()
    };
    membership.lines().filter_map(left_in_hierarchy).min().unwrap_or(u64::MAX)
}

/// The bytes that this process can still allocate under `ulimit -v` and `ulimit -d`.
pub(crate) fn available_address_space() -> u64 {
    let left = |(limit, used)| {
        let limit = listed("/proc/self/limits", limit)?;
        let limit: u64 = limit.split_whitespace().next()?.parse().ok()?;
        Some(limit.saturating_sub(kibibytes("/proc/self/status", used)?))
    };
    let limits = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    limits.into_iter().filter_map(left).min().unwrap_or(u64::MAX)
}

/// The most memory that this process has held, in bytes.
pub(crate) fn peak_memory() -> u64 {
    // `getrusage` can report the peak of the launcher that forked this process.
    kibibytes("/proc/self/status", "VmHWM:").unwrap_or_else(|| {
        let mut usage = MaybeUninit::<libc::rusage>::zeroed();
        // SAFETY: the struct is plain numbers, valid when zeroed, and large enough for the call.
        let usage = unsafe {
            libc::getrusage(libc::RUSAGE_SELF, usage.as_mut_ptr());
            usage.assume_init()
        };
        usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
    })
}

fn listed(path: impl AsRef<Path>, key: &str) -> Option<String> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}

fn kibibytes(path: &str, key: &str) -> Option<u64> {
    Some(listed(path, key)?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// The processor time that this thread has used.
pub(crate) fn thread_cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`, to a valid place.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

static PANIC_PLACE: OnceLock<String> = OnceLock::new();

/// Keeps panics from printing once a rank, so that one is told as the run's error.
pub(crate) fn capture_panics() {
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|value| value == "0") {
        std::panic::set_hook(Box::new(|panic| {
            if let Some(place) = panic.location() {
                PANIC_PLACE.get_or_init(|| place.to_string());
            }
        }));
    }
}

/// Where the first captured panic happened.
pub(crate) fn panic_place() -> Option<&'static str> {
    PANIC_PLACE.get().map(String::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts_in_either_version() {
        let mount = tempfile::tempdir().unwrap();
        for (file, content) in [
            ("memory/job/memory.limit_in_bytes", "1000\n"),
            ("memory/job/memory.stat", "rss 1\ntotal_rss_huge 2\ntotal_rss 300\n"),
            ("memory/job/task/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/task/memory.stat", "total_rss 100\n"),
            ("job/memory.max", "5000\n"),
            ("job/memory.stat", "anon 500\nfile 4000\n"),
            ("job/task/memory.max", "max\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        let left = |membership| left_in_control_groups(membership, mount.path());
        assert_eq!(left("5:cpu:/job\n4:memory:/job/task\n0::/\n"), 700);
        assert_eq!(left("0::/job/task\n"), 4500);
        assert_eq!(left("5:cpu:/job\n0::/other\n"), u64::MAX);
    }
}
