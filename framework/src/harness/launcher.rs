//! Tells from the environment whether `mpirun`, `srun` or the like started this process.

/// `1` starts MPI even where no launcher is recognised, and `0` never does.
pub(super) const FORCE_VARIABLE: &str = "ROUNDWISE_MPI";

/// The variables in which each launcher puts the rank, and the number of ranks or a bound on it.
const VARIABLES: [(&str, &str); 6] = [
    (OPEN_MPI_RANK, "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    (HYDRA_RANK, "MPI_LOCALNRANKS"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", SLURM_TASKS),
    ("PMIX_RANK", "PMIX_RANK"),
];
const OPEN_MPI_RANK: &str = "OMPI_COMM_WORLD_RANK";
/// What Hydra sets where its ranks connect to a port, and inherit no descriptor.
const HYDRA_RANK: &str = "PMI_ID";
const SLURM_TASKS: &str = "SLURM_STEP_NUM_TASKS";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Launcher {
    pub rank: usize,
    /// At least this many ranks were started.
    pub ranks: usize,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// `srun` gives its standard input to every task, and lets the others run on when one is lost.
    Slurm,
    /// Its ranks on other hosts do not inherit [`FORCE_VARIABLE`], and this one has not seen it.
    OpenMpiAcrossHosts,
    Other,
}

impl Launcher {
    pub fn detect() -> Option<Self> {
        Self::from_variables(&|name| std::env::var(name).ok()?.parse().ok())
    }

    fn from_variables(number: &dyn Fn(&str) -> Option<usize>) -> Option<Self> {
        let forced = number(FORCE_VARIABLE);
        let found = VARIABLES.iter().find_map(|&(name, size)| {
            let rank = number(name)?;
            // A batch script has a rank too, but it is in no step.
            let ranks = number(size).or((name == HYDRA_RANK).then_some(1))?.max(rank + 1);
            let is_spread = number("OMPI_COMM_WORLD_LOCAL_SIZE").is_some_and(|here| here < ranks);
            let kind = match name {
                OPEN_MPI_RANK if is_spread && forced.is_none() => Kind::OpenMpiAcrossHosts,
                OPEN_MPI_RANK | HYDRA_RANK => Kind::Other,
                _ if number(SLURM_TASKS) == Some(ranks) => Kind::Slurm,
                _ => Kind::Other,
            };
            Some(Self { rank, ranks, kind })
        });
        match forced {
            Some(0) => None,
            Some(_) => found.or(Some(Self { rank: 0, ranks: 1, kind: Kind::Other })),
            // A step of one task is often a shell, in which MPI starts once or not at all.
            None => found.filter(|found| found.kind != Kind::Slurm || found.ranks > 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detected(variables: &str) -> Option<(usize, usize, Kind)> {
        let number = |name: &str| {
            let value = |pair: &str| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok();
            variables.split(' ').find_map(value)
        };
        Launcher::from_variables(&number).map(|found| (found.rank, found.ranks, found.kind))
    }

    #[test]
    fn a_shell_under_slurm_is_a_plain_run() {
        let shell = "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1";
        for extra in ["", "PMIX_RANK=0", "PMI_RANK=0 PMI_SIZE=1"] {
            assert_eq!(detected(&format!("{shell} {extra}")), None, "{extra}");
        }
        assert_eq!(detected("SLURM_PROCID=0"), None);
        for mpirun in [
            "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2",
            "PMI_RANK=1 PMI_SIZE=2",
            "PMI_ID=1",
            "PMI_ID=1 MPI_LOCALNRANKS=2",
        ] {
            assert_eq!(
                detected(&format!("{shell} {mpirun}")),
                Some((1, 2, Kind::Other)),
                "{mpirun}"
            );
        }
    }

    #[test]
    fn launchers_are_told_apart() {
        let step = "SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=4 PMIX_RANK=2";
        assert_eq!(detected(step), Some((2, 4, Kind::Slurm)));
        assert_eq!(detected(&format!("{step} ROUNDWISE_MPI=0")), None);
        let spread = "OMPI_COMM_WORLD_RANK=3 OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_LOCAL_SIZE=2";
        assert_eq!(detected(spread), Some((3, 4, Kind::OpenMpiAcrossHosts)));
        assert_eq!(detected(&format!("{spread} ROUNDWISE_MPI=1")), Some((3, 4, Kind::Other)));
        assert_eq!(detected("PMIX_RANK=5"), Some((5, 6, Kind::Other)));
    }
}
