//! Turns an experiment into the exact commands to run.

use roundwise_tool::random;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use crate::experiment::{BASELINE, Experiment, Launcher, SETTINGS, Study, Variant};
use crate::placeholders::Placeholders;
use crate::process::Invocation;
use crate::store::{Store, slug};

/// One cell of a study's grid, to be run once for each repeat.
pub struct Configuration<'a> {
    pub study: &'a Study,
    pub app: &'a str,
    pub graph: &'a str,
    /// By name, only those that reach its command: a baseline has no `ranks`.
    pub settings: Vec<(&'a str, String)>,
    pub ranks: usize,
    pub threads: usize,
    /// Whether the graph grows with the setting on the x axis, as in weak scaling.
    pub weak: bool,
    pub program: String,
    /// Files to generate first, in order.
    pub inputs: Vec<Input>,
    /// Lacks the options that name a run's own files.
    pub command: Invocation,
    /// Equal for configurations that must give the same answer.
    pub question: String,
    /// Changes with the command, and with any file that it names.
    pub key: String,
}

pub struct Input {
    pub path: PathBuf,
    pub command: Invocation,
}

impl Configuration<'_> {
    pub fn setting(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|setting| setting.0 == name).map(|setting| &*setting.1)
    }

    pub fn is_baseline(&self) -> bool {
        !self.study.baseline.is_empty() && self.setting("variant") == Some(BASELINE)
    }

    pub fn describe(&self) -> String {
        let named = self.settings.iter().filter(|(_, value)| !value.is_empty());
        let settings: Vec<_> = named.map(|(name, value)| format!("{name} {value}")).collect();
        format!("{} on {}, {}", self.app, self.graph, settings.join(", "))
    }
}

/// One point of the grid, before it has a command.
#[derive(Clone, Copy)]
struct Cell<'a> {
    study: &'a Study,
    app: &'a str,
    graph: &'a str,
    /// None for the baseline.
    variant: Option<&'a Variant>,
}

type Settings<'a> = Vec<(&'a str, String)>;

pub struct Planner<'a> {
    pub experiment: &'a Experiment,
    /// The experiment file's directory, where commands run.
    pub home: &'a Path,
    pub store: &'a Store,
}

impl<'a> Planner<'a> {
    pub fn configurations(&self) -> Result<Vec<Configuration<'a>>, String> {
        let mut all = Vec::new();
        for study in &self.experiment.studies {
            let own = self.study(study).map_err(|cause| format!("study {:?}: {cause}", study.name));
            all.extend(own?);
        }
        Ok(all)
    }

    fn study(&self, study: &'a Study) -> Result<Vec<Configuration<'a>>, String> {
        let baseline = (!study.baseline.is_empty()).then_some(None);
        let mut all = Vec::new();
        for app in &study.apps {
            for graph in &study.graphs {
                for variant in study.variants.iter().map(Some).chain(baseline) {
                    for settings in grid(study, variant) {
                        all.push(
                            self.configuration(Cell { study, app, graph, variant }, settings)?,
                        );
                    }
                }
            }
        }
        let mut seen = HashSet::new();
        all.retain(|configuration| seen.insert(configuration.key.clone()));
        match study.parameters.keys().find(|name| all.iter().all(|one| one.setting(name).is_none()))
        {
            Some(name) => Err(format!("no option has the placeholder {{{name}}}")),
            None => Ok(all),
        }
    }

    fn configuration(
        &self,
        cell: Cell<'a>,
        mut settings: Settings<'a>,
    ) -> Result<Configuration<'a>, String> {
        let Cell { study, app, graph, variant } = cell;
        let mut names = Placeholders::default();
        self.experiment.values.iter().for_each(|(name, value)| names.define(name, value));
        settings.iter().for_each(|(name, value)| names.define(name, value));
        let mut inputs = Vec::new();
        let reading = self.graph_arguments(graph, &mut names, &mut inputs)?;
        let weak = names.was_used(&study.x);
        for (name, recipe) in &study.inputs {
            let input =
                self.generated(name, "txt", [names.fill_all(recipe)?, reading.clone()].concat());
            names.define(name, input.path.display());
            inputs.push(input);
        }
        let problem = [reading, names.fill_all(&study.options)?].concat();
        let question = self.fingerprint(&[&[self.locate(app)], &problem[..]].concat());
        let mut arguments = match variant {
            Some(_) => vec![app.into()],
            None => names.fill_all(&study.baseline)?,
        };
        let program = self.locate(&arguments[0]);
        arguments[0] = program.clone();
        arguments.extend(problem);
        let (ranks, threads, command) = match variant {
            Some(variant) => {
                let (ranks, threads) =
                    (count(&names.fill("{ranks}")?), count(&names.fill("{threads}")?));
                arguments.extend(names.fill_all(&variant.options)?);
                arguments.extend(["--partition".into(), names.fill("{policy}")?]);
                arguments.extend(study.needs_trace().then(|| "--trace".into()));
                (ranks, threads, self.launch(arguments, ranks, threads))
            }
            None => (1, 1, Invocation::new(arguments)),
        };
        settings.retain(|(name, _)| *name == "variant" || names.was_used(name));
        let labels = [&study.name, app, graph, &settings[0].1, &question].map(String::from);
        let key = self.fingerprint(&[&labels[..], &command.arguments].concat());
        Ok(Configuration {
            study,
            app,
            graph,
            settings,
            ranks,
            threads,
            weak,
            program,
            inputs,
            command,
            question,
            key,
        })
    }

    /// The graph's path and the options that say how to read it.
    fn graph_arguments(
        &self,
        name: &str,
        names: &mut Placeholders,
        inputs: &mut Vec<Input>,
    ) -> Result<Vec<String>, String> {
        let source = &self.experiment.graphs[name];
        let path = if let Some(recipe) = &source.generate {
            let input = self.generated(name, "edges", names.fill_all(recipe)?);
            let path = input.path.clone();
            inputs.push(input);
            path
        } else {
            self.home.join(names.fill(source.file.as_deref().unwrap_or_default())?)
        };
        Ok([vec![path.display().to_string()], names.fill_all(&source.options)?].concat())
    }

    fn generated(&self, name: &str, ending: &str, recipe: Vec<String>) -> Input {
        let file = format!("{}-{}.{ending}", slug(name), self.fingerprint(&recipe));
        let path = self.store.input(&file);
        let output = vec!["--output".into(), path.display().to_string()];
        let arguments = [vec![self.locate("roundwise"), "generate".into()], recipe, output];
        Input { path, command: Invocation::new(arguments.concat()) }
    }

    fn launch(&self, mut app: Vec<String>, ranks: usize, threads: usize) -> Invocation {
        let words = |line: String| line.split(' ').map(String::from).collect::<Vec<_>>();
        app.extend(words(format!("--threads {threads}")));
        let (launcher, defaults) = match self.experiment.launcher {
            Launcher::InProcess => {
                return Invocation::new([app, words(format!("--ranks {ranks}"))].concat());
            }
            // Left to itself, mpirun would bind all of a rank's threads to one core.
            Launcher::Mpirun => (format!("mpirun -n {ranks}"), words("--bind-to none".into())),
            Launcher::Srun => (
                format!("srun --kill-on-bad-exit --ntasks {ranks} --cpus-per-task {threads}"),
                Vec::new(),
            ),
        };
        let options = self.experiment.launcher_options.clone().unwrap_or(defaults);
        let mut command = Invocation::new([words(launcher), options, app].concat());
        // Open MPI (4, then 5) refuses more ranks than physical cores, which may be half of those seen.
        if self.experiment.launcher == Launcher::Mpirun && 2 * ranks > local_cores() {
            command.environment = vec![
                ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
                ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
            ];
        }
        command
    }

    /// A path is taken from the experiment's directory. A bare name is sought beside this tool, then on `PATH`.
    fn locate(&self, program: &str) -> String {
        if program.contains('/') {
            return self.home.join(program).components().collect::<PathBuf>().display().to_string();
        }
        let beside = env::current_exe().ok().map(|tool| tool.with_file_name(program));
        let search = env::var_os("PATH").unwrap_or_default();
        let on_path = env::split_paths(&search).map(|directory| directory.join(program));
        let found = beside.into_iter().chain(on_path).find(|path| path.is_file());
        found.map_or_else(|| program.into(), |path| path.display().to_string())
    }

    /// Hashes arguments with the size and age of the files that they name.
    fn fingerprint(&self, arguments: &[String]) -> String {
        let mut state = 0;
        for argument in arguments {
            // A generated input has its recipe's hash in its name, and its directory may move.
            let text = match Path::new(argument).strip_prefix(self.store.root()) {
                Ok(inside) if inside.starts_with(Store::INPUTS) => inside.display().to_string(),
                _ => match fs::metadata(self.home.join(argument)) {
                    Ok(file) if file.is_file() => {
                        format!("{argument} {} {:?}", file.len(), file.modified().ok())
                    }
                    _ => argument.clone(),
                },
            };
            state = text
                .bytes()
                .chain([0])
                .fold(state, |state, byte| random::hash([state, byte.into()]));
        }
        format!("{:012x}", state >> 16)
    }
}

/// Every combination of a study's settings under one variant.
fn grid<'a>(study: &'a Study, variant: Option<&Variant>) -> Vec<Settings<'a>> {
    fn texts(values: &[impl ToString]) -> Vec<String> {
        values.iter().map(ToString::to_string).collect()
    }
    let name = variant.map_or(BASELINE, |variant| &variant.name);
    let common =
        [texts(&[name]), texts(&study.policies), texts(&study.ranks), texts(&study.threads)];
    let own = study.parameters.iter().map(|(name, values)| (name.as_str(), texts(values)));
    SETTINGS.into_iter().zip(common).chain(own).fold(vec![Vec::new()], |cells, (name, values)| {
        let extend = |cell: Settings<'a>| {
            values.iter().map(move |value| [&cell[..], &[(name, value.clone())]].concat())
        };
        cells.into_iter().flat_map(extend).collect()
    })
}

fn count(setting: &str) -> usize {
    setting.parse().expect("ranks and threads were read as numbers")
}

pub fn local_cores() -> usize {
    thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
