//! Holds the source to what docs/architecture.md says of it.

#![allow(clippy::unwrap_used)]

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::{Item, UseTree};

/// Such as `["eval", "run", "memo"]`.
type ModulePath = Vec<String>;

/// The items of each file under `src`, but for those of tests.
struct Crate(BTreeMap<ModulePath, Vec<Item>>);

impl Crate {
    fn read() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let files =
            glob::glob(&format!("{}/**/*.rs", glob::Pattern::escape(root.to_str().unwrap())));
        let module = |file: std::path::PathBuf| {
            let relative = file.strip_prefix(&root).unwrap().with_extension("");
            let steps = relative.iter().map(|step| step.to_str().unwrap().to_owned());
            let path: ModulePath = steps.filter(|step| step != "mod").collect();
            (path, syn::parse_file(&std::fs::read_to_string(&file).unwrap()).unwrap().items)
        };
        let is_product = |(path, _): &(ModulePath, _)| {
            !path.iter().any(|step| ["tests", "lib", "main"].contains(&&**step))
        };
        Self(files.unwrap().map(Result::unwrap).map(module).filter(is_product).collect())
    }

    /// The full path of each thing that `module` imports from this crate. A glob ends in `*`.
    fn imports(&self, module: &ModulePath) -> Vec<ModulePath> {
        let trees = self.0[module]
            .iter()
            .filter_map(|item| if let Item::Use(it) = item { Some(&it.tree) } else { None });
        let absolute = |written: ModulePath| {
            let ups = written.iter().take_while(|step| *step == "super").count();
            let path = match written[0].as_str() {
                "crate" => written[1..].to_vec(),
                "self" => [module, &written[1..]].concat(),
                _ => [&module[..module.len() - ups], &written[ups..]].concat(),
            };
            let is_ours = written[0] == "crate"
                || ups > 0
                || self.0.contains_key(&path[..(module.len() + 1).min(path.len())]);
            is_ours.then_some(path)
        };
        trees.flat_map(paths_in).filter_map(absolute).collect()
    }

    /// The module that defines what `path` names, through any re-exports.
    fn home_of(&self, path: &[String]) -> Option<ModulePath> {
        let length = (1..=path.len()).rfind(|&length| self.0.contains_key(&path[..length]))?;
        let module = path[..length].to_vec();
        let Some(name) = path.get(length).filter(|name| !["*", "self"].contains(&name.as_str()))
        else {
            return Some(module);
        };
        if self.0[&module].iter().any(|item| name_of(item).is_some_and(|own| own == name)) {
            return Some(module);
        }
        self.imports(&module).into_iter().find_map(|mut import| {
            let last = import.pop()?;
            import.push(name.clone());
            (last == *name || last == "*").then(|| self.home_of(&import))?
        })
    }

    /// Each import between modules of which neither is inside the other, as one between the two
    /// siblings that they are in. With it comes an example.
    fn edges(&self) -> BTreeMap<(ModulePath, ModulePath), String> {
        let mut edges = BTreeMap::new();
        for from in self.0.keys() {
            for import in self.imports(from) {
                // What a macro defines is in the module that the import names.
                let to =
                    self.home_of(&import).unwrap_or_else(|| import[..import.len() - 1].to_vec());
                if let Some(fork) = from.iter().zip(&to).position(|(left, right)| left != right) {
                    let example = format!("{} uses {}", from.join("::"), import.join("::"));
                    edges.insert((from[..=fork].to_vec(), to[..=fork].to_vec()), example);
                }
            }
        }
        edges
    }
}

fn paths_in(tree: &UseTree) -> Vec<ModulePath> {
    match tree {
        UseTree::Path(path) => paths_in(&path.tree)
            .into_iter()
            .map(|rest| [vec![path.ident.to_string()], rest].concat())
            .collect(),
        UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
            vec![vec![ident.to_string()]]
        }
        UseTree::Glob(_) => vec![vec!["*".to_owned()]],
        UseTree::Group(group) => group.items.iter().flat_map(paths_in).collect(),
    }
}

fn type_in(item: &Item) -> Option<(&syn::Ident, &[syn::Attribute])> {
    match item {
        Item::Struct(it) => Some((&it.ident, &it.attrs)),
        Item::Enum(it) => Some((&it.ident, &it.attrs)),
        Item::Trait(it) => Some((&it.ident, &it.attrs)),
        _ => None,
    }
}

fn name_of(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Fn(it) => Some(&it.sig.ident),
        Item::Const(it) => Some(&it.ident),
        Item::Static(it) => Some(&it.ident),
        Item::Type(it) => Some(&it.ident),
        other => type_in(other).map(|(name, _)| name),
    }
}

#[test]
fn a_module_imports_only_from_those_above_it_in_the_manual() {
    let rows = include_str!("../docs/architecture.md")
        .lines()
        .skip_while(|line| !line.starts_with("| Module"));
    let order: Vec<_> =
        rows.take_while(|line| !line.is_empty()).filter_map(|row| row.split('`').nth(1)).collect();
    let source = Crate::read();
    let modules: BTreeSet<_> = source.0.keys().map(|path| path[0].as_str()).collect();
    assert_eq!(modules, order.iter().copied().collect());
    let rank = |path: &ModulePath| order.iter().position(|name| *name == path[0]);
    let mut upward = source.edges();
    upward.retain(|(from, to), _| rank(from) < rank(to));
    assert!(upward.is_empty(), "{:#?}", upward.values());
}

#[test]
fn no_imports_go_round_in_a_circle() {
    let mut edges = Crate::read().edges();
    assert!(edges.len() > 100);
    // The kinds of value hold each other: a record holds unknowns, and their reasons name its fields.
    edges.retain(|(from, _), _| from.len() == 1 || from[0] != "value");
    // An edge from a module that nothing imports, or to one that imports nothing, is on no circle.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = edges.keys().cloned().unzip();
        let count = edges.len();
        edges.retain(|(from, to), _| imported.contains(from) && importers.contains(to));
        if edges.len() == count {
            break;
        }
    }
    assert!(edges.is_empty(), "{:#?}", edges.values());
}

#[test]
fn every_type_says_what_it_is() {
    let source = Crate::read();
    let types = source
        .0
        .iter()
        .flat_map(|(module, items)| items.iter().filter_map(type_in).map(move |it| (module, it)));
    let silent =
        types.filter(|(_, (_, attributes))| !attributes.iter().any(|it| it.path().is_ident("doc")));
    let silent: Vec<_> =
        silent.map(|(module, (name, _))| format!("{}::{name}", module.join("::"))).collect();
    assert!(silent.is_empty(), "{silent:#?}");
}
