//! Programs and sorts over the rows of a table, for the command and the bindings.

use std::sync::Arc;

use super::{Environment, Package, Program, Query, Resolution, Resolved};
use crate::bytecode::{Plan, Symbols};
use crate::check::{Kind, Scope, Tree};
use crate::compile::{Compiler, Unit, declare};
use crate::data::Input;
use crate::diagnostic::Error;
use crate::package::run::Usage;
use crate::syntax::{Expr, ExprKind, Target};
use crate::table::csv::Hints;
use crate::table::order::{Clash, Ranking, SortKeys, SortOrder, split_direction};
use crate::table::verdicts::{ERROR, failing_rows, matching_rows};
use crate::table::{ReadableRow, RowReader, Table, scan};
use crate::value::{Clock, Json, PathTable, Root, Slot, Value};

/// A program that is ready for the rows of tables.
pub struct TableProgram {
    /// It reads the rows as `entry`.
    program: Program,
    plan: Plan,
}

/// What a condition gives for each row of a table.
pub struct Verdicts(Vec<u8>);

impl Verdicts {
    pub fn matching(&self) -> Vec<u32> {
        matching_rows(&self.0)
    }

    pub fn failing(&self) -> impl Iterator<Item = u32> {
        failing_rows(&self.0)
    }

    /// A bit for each row that matches, from the lowest bit of the first word.
    pub fn bitmap(&self) -> Vec<u64> {
        crate::table::verdicts::matching_bitmap(&self.0)
    }
}

impl TableProgram {
    pub fn on_entries(program: &Program) -> Self {
        let Unit { chunk, tree, .. } = program.unit();
        let plan = Compiler::of(chunk).plan(&tree.root);
        Self { program: program.clone(), plan }
    }

    /// The program must not read `entry`.
    pub fn on_contexts(program: &Program) -> Self {
        fn retarget(expr: &mut Expr) -> bool {
            if let ExprKind::Path(path) = &mut expr.kind
                && path.target == Target::Data(Root::Context)
            {
                (path.target, expr.reads_entry) = (Target::Data(Root::Entry), true);
            }
            expr.reads_entry |=
                expr.children_mut().iter_mut().fold(false, |any, child| any | retarget(child));
            expr.reads_entry
        }
        let Unit { chunk, tree, .. } = program.unit();
        let (mut root, mut symbols) = (tree.root.clone(), Symbols::default());
        retarget(&mut root);
        declare(&mut root, &mut symbols);
        let (snippet, symbols) = (tree.snippet.clone(), Arc::new(symbols));
        let tree = Tree { root, snippet, blocks: Vec::new(), fits: Vec::new(), ..*tree };
        let unit = Unit::new(tree, &symbols, &chunk.settings, true);
        Self::on_entries(&Program::new(unit, symbols, Clock::default()))
    }

    pub fn is_condition(&self) -> bool {
        self.program.unit().chunk.is_condition
    }

    /// A value that is no bool is a failure here.
    pub fn verdicts(
        &self,
        resolution: &mut Resolution<'_, '_>,
        table: &Table<'_>,
    ) -> Result<Verdicts, Error> {
        let Query { mut host, .. } = resolution.query(&self.program)?;
        let mut verdicts =
            scan(&self.plan, &table.as_rows(&self.program.symbols().entry), &mut host);
        table.flaws().keys().for_each(|row| verdicts[*row] = ERROR);
        Ok(Verdicts(verdicts))
    }

    /// `None` for each row on which it fails.
    pub fn values(
        &self,
        resolution: &mut Resolution<'_, '_>,
        table: &Table<'_>,
    ) -> Result<Vec<Option<Value>>, Error> {
        let Query { run, mut host, .. } = resolution.query(&self.program)?;
        let rows = table.as_rows(&self.program.symbols().entry);
        let mut reader = RowReader::new(&rows, &self.program.unit().chunk);
        let each = (0..table.len())
            .map(|row| run.evaluate(&mut host, Some(reader.input(row).ok()?), None).ok());
        Ok(each.collect())
    }

    /// A row on which it failed, for the VM to say why. An error here is the reason itself.
    pub fn failing_row(&self, table: &Table<'_>, row: usize) -> Result<Json, Error> {
        let (row, paths) = (table.readable(row)?, &self.program.symbols().entry);
        row.require(paths, |slot| if paths[slot].is_read { Usage::Value } else { Usage::None })?;
        Ok(row.json)
    }

    /// Runs it on one entry, through the VM alone.
    pub fn on_entry(
        &self,
        resolution: &mut Resolution<'_, '_>,
        entry: &Json,
    ) -> Result<Value, Error> {
        let Query { run, mut host, .. } = resolution.query(&self.program)?;
        run.evaluate(&mut host, Some(Input::Json(entry)), None)
    }

    /// The types that it may give.
    pub fn result_types(&self) -> Vec<&'static str> {
        self.program.unit().tree.root.kinds.names()
    }
}

impl ReadableRow {
    fn require(&self, paths: &PathTable, usage: impl Fn(Slot) -> Usage) -> Result<(), Error> {
        for (keys, error) in &self.omitted {
            let slots = (0..=keys.len())
                .map_while(|end| Some((end, paths.find(keys[..end].iter().map(String::as_str))?)));
            let least = |end| if end == keys.len() { Usage::Presence } else { Usage::Value };
            if slots.into_iter().any(|(end, slot)| usage(slot) >= least(end)) {
                return Err(error.clone());
            }
        }
        Ok(())
    }

    /// `resolution` must be the package's, on this row.
    pub fn qualifier(
        &self,
        package: &Package,
        resolution: &mut Resolution<'_, '_>,
        id: &str,
    ) -> Result<bool, Error> {
        self.serves(package, &[id], &[]).and_then(|()| resolution.qualifier(id))
    }

    pub fn variable<'p>(
        &self,
        package: &Package,
        resolution: &mut Resolution<'p, '_>,
        id: &str,
    ) -> Result<Resolved<'p>, Error> {
        self.serves(package, &[], &[id]).and_then(|()| resolution.variable(id))
    }

    /// Fails if any flag of the package reads a value that was left out.
    pub fn serves_all(&self, package: &Package) -> Result<(), Error> {
        let paths = &package.contents().symbols.context;
        self.require(paths, |slot| if paths[slot].is_read { Usage::Value } else { Usage::Presence })
    }

    /// Fails if one of these qualifiers or variables reads a value that was left out.
    fn serves(
        &self,
        package: &Package,
        qualifiers: &[&str],
        variables: &[&str],
    ) -> Result<(), Error> {
        if self.omitted.is_empty() {
            return Ok(());
        }
        let usage = package.contents().usage(qualifiers, variables);
        self.require(&package.contents().symbols.context, |slot| usage[slot.index()])
    }
}

fn named_paths(paths: &PathTable) -> impl Iterator<Item = Vec<String>> {
    paths.named().map(|slot| paths.keys(slot).into_iter().map(String::from).collect())
}

impl Hints {
    pub fn for_entries<'p>(
        environment: &Environment,
        programs: impl Iterator<Item = &'p Program>,
    ) -> Self {
        let schemas = environment.entry_schema.iter().map(|schema| schema.types.clone()).collect();
        let read_paths =
            programs.flat_map(|program| named_paths(&program.symbols().entry)).collect();
        Self { schemas, read_paths, ..Self::default() }
    }

    pub fn for_contexts(packages: &[&Package]) -> Self {
        let all = || packages.iter().map(|package| package.contents());
        let schemas = all().flat_map(|contents| contents.setup.contexts.clone()).collect();
        let read_paths =
            all().flat_map(|contents| named_paths(&contents.symbols.context)).collect();
        Self { schemas, read_paths, ..Self::default() }
    }
}

/// Keys such as `entry.price desc`, which order entries as a package's list of keys does.
pub struct Sort {
    keys: Vec<Program>,
    directions: Vec<bool>,
}

/// Some entries to be sorted.
#[derive(Clone, Copy)]
pub enum Entries<'e> {
    Texts(&'e [&'e str]),
    Rows(&'e Table<'e>, &'e [u32]),
}

impl Sort {
    pub fn compile(environment: &Environment, keys: &[String]) -> Result<Self, Error> {
        let scope = Scope { allows_entry: true, ..Kind::Expression.into() };
        let (sources, directions): (Vec<_>, _) =
            keys.iter().map(|key| split_direction(key)).unzip();
        let each = sources
            .into_iter()
            .map(|source| environment.compile_parsed(environment.parse(source), scope));
        Ok(Self { keys: each.collect::<Result<_, _>>()?, directions })
    }

    pub fn programs(&self) -> &[Program] {
        &self.keys
    }

    pub fn ranking<T>(&self, limit: usize) -> Ranking<T> {
        Ranking::new(SortOrder::Keys, self.directions.clone(), limit)
    }

    pub fn error_of(&self, clash: Clash) -> Error {
        let key = &self.keys[clash.key].unit().tree;
        clash.error(key)
    }

    pub fn keys(
        &self,
        resolution: &mut Resolution<'_, '_>,
        entries: Entries<'_>,
    ) -> Result<Vec<Result<SortKeys, Error>>, Error> {
        let count = match entries {
            Entries::Texts(texts) => texts.len(),
            Entries::Rows(_, rows) => rows.len(),
        };
        let mut all = vec![Ok(SortKeys::default()); count];
        for program in &self.keys {
            let Query { run, mut host, .. } = resolution.query(program)?;
            let mut key_of = |entry: Input<'_>| SortOrder::Keys.key_of(&run, &mut host, entry);
            let keys: Vec<_> = match entries {
                Entries::Texts(texts) => {
                    texts.iter().map(|text| program.with_entry_text(text, &mut key_of)).collect()
                }
                Entries::Rows(table, rows) => {
                    let bound = table.as_rows(&program.symbols().entry);
                    let mut reader = RowReader::new(&bound, &program.unit().chunk);
                    rows.iter().map(|row| key_of(reader.input(*row as usize)?)).collect()
                }
            };
            for (so_far, key) in all.iter_mut().zip(keys) {
                match (so_far.as_mut(), key) {
                    (Ok(keys), Ok(key)) => keys.0.push(key),
                    (Ok(_), Err(error)) => *so_far = Err(error),
                    (Err(_), _) => {}
                }
            }
        }
        Ok(all)
    }
}
