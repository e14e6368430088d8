//! Imports go only down the layout in `docs/architecture.md`, and never in a circle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use syn::{Item, UseTree, Visibility, visit::Visit};

use crate::support::project_file;

/// A path from the crate's root, or as it is written.
type Names = Vec<String>;
type Graph = BTreeMap<Names, BTreeSet<Names>>;

#[derive(Default)]
struct Module {
    defined: Vec<String>,
    /// A glob ends in `*`.
    imported: Vec<Names>,
    /// The paths that its own code needs. Passing a name on with `pub use` is not among them.
    needed: Vec<Names>,
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let paths = flatten(&item.tree);
        if matches!(item.vis, Visibility::Inherited) {
            self.needed.extend(
                paths
                    .iter()
                    .filter(|path| !path.contains(&"*".into()))
                    .cloned(),
            );
        }
        self.imported.extend(paths);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.needed.push(
            path.segments
                .iter()
                .map(|segment| segment.ident.to_string())
                .collect(),
        );
        syn::visit::visit_path(self, path);
    }

    // The only inline modules are tests, and `pub(super)` imports nothing.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn flatten(tree: &UseTree) -> Vec<Names> {
    match tree {
        UseTree::Path(path) => {
            let after = flatten(&path.tree).into_iter();
            let rests = after.map(|rest| if rest == ["self"] { Vec::new() } else { rest });
            rests
                .map(|rest| [vec![path.ident.to_string()], rest].concat())
                .collect()
        }
        UseTree::Name(name) => vec![vec![name.ident.to_string()]],
        UseTree::Rename(name) => vec![vec![name.ident.to_string()]],
        UseTree::Glob(_) => vec![vec!["*".into()]],
        UseTree::Group(group) => group.items.iter().flat_map(flatten).collect(),
    }
}

fn name_of(item: &Item) -> Option<&syn::Ident> {
    Some(match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    })
}

#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

impl Crate {
    fn read(root: &str) -> Self {
        let (mut read, root) = (Self::default(), project_file(root));
        read.add(Vec::new(), &root);
        read
    }

    fn add(&mut self, path: Names, file: &Path) {
        let (syntax, mut module) = (
            syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap(),
            Module::default(),
        );
        module.visit_file(&syntax);
        module.defined = syntax
            .items
            .iter()
            .filter_map(name_of)
            .map(ToString::to_string)
            .collect();
        for item in &syntax.items {
            if let Item::Mod(syn::ItemMod {
                ident,
                content: None,
                ..
            }) = item
            {
                let stem = file.with_file_name(ident.to_string());
                let file = if stem.is_dir() {
                    stem.join("mod.rs")
                } else {
                    stem.with_extension("rs")
                };
                self.add([path.clone(), vec![ident.to_string()]].concat(), &file);
            }
        }
        self.0.insert(path, module);
    }

    /// The module that defines what `path` names, as seen from `from`. `None` for another crate's
    /// item.
    fn resolve(&self, from: &[String], path: &[String], depth: usize) -> Option<Names> {
        let Some((first, rest)) = path.split_first() else {
            return Some(from.into());
        };
        let (module, child) = (&self.0[from], [from, &path[..1]].concat());
        match first.as_str() {
            "crate" => self.resolve(&[], rest, depth),
            "super" => self.resolve(from.split_last()?.1, rest, depth),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest, depth),
            _ if module.defined.contains(first) => Some(from.into()),
            _ => module
                .imported
                .iter()
                .find_map(|import| match import.split_last()? {
                    (last, start) if last == first || (last == "*" && start[0] != *first) => {
                        self.resolve(from, &[start, path].concat(), depth.checked_sub(1)?)
                    }
                    _ => None,
                }),
        }
    }

    /// Who imports whom, with each module cut down to its first `levels` names.
    fn graph(&self, levels: usize) -> Graph {
        let cut = |path: &Names| path.iter().take(levels).cloned().collect::<Names>();
        let mut graph = Graph::new();
        for (path, module) in &self.0 {
            let targets = module
                .needed
                .iter()
                .filter_map(|needed| self.resolve(path, needed, 6));
            let others = targets
                .map(|target| cut(&target))
                .filter(|target| *target != cut(path));
            graph.entry(cut(path)).or_default().extend(others);
        }
        graph
    }
}

fn reaches(graph: &Graph, start: &Names, goal: &Names) -> bool {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(next) = pending.pop() {
        if seen.insert(next) {
            pending.extend(&graph[next]);
        }
    }
    seen.contains(goal)
}

/// Every import that lies on a circle.
fn circles(graph: Graph) -> Vec<String> {
    let imports = graph
        .iter()
        .flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
    let circular = imports.filter(|(from, to)| reaches(&graph, to, from));
    circular
        .map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::")))
        .collect()
}

/// Each folder in the table under "Layout", with the number of its row from the top.
fn layout() -> BTreeMap<String, usize> {
    let page = fs::read_to_string(project_file("docs/architecture.md")).unwrap();
    let section = page
        .split("\n## ")
        .find(|it| it.starts_with("Layout"))
        .unwrap();
    let rows = section.lines().filter(|line| line.starts_with("| `"));
    let mut layout = BTreeMap::new();
    for (number, row) in rows.enumerate() {
        for folder in row.split('|').nth(1).unwrap().split(',') {
            layout.insert(folder.trim_matches([' ', '`', '/']).into(), number);
        }
    }
    layout
}

/// Every import from a higher row.
fn upward_imports(source: &Crate) -> Vec<String> {
    let layout = layout();
    let row = |folder: &String| {
        *layout
            .get(folder)
            .unwrap_or_else(|| panic!("the layout lacks {folder}/"))
    };
    let mut found = Vec::new();
    for (from, targets) in source.graph(usize::MAX) {
        // The crate's root is above every folder.
        let Some(own_row) = from.first().map(row) else {
            continue;
        };
        let higher = targets
            .iter()
            .filter(|to| to.first().is_none_or(|it| row(it) < own_row));
        found.extend(higher.map(|to| format!("{} -> {}", from.join("::"), to.join("::"))));
    }
    found
}

#[test]
fn imports_go_only_down_the_layout() {
    let found = upward_imports(&Crate::read("src/lib.rs"));
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn imports_form_no_circle() {
    let mut found = Vec::new();
    for root in ["src/lib.rs", "src/bin/countersign/main.rs"] {
        let source = Crate::read(root);
        found.extend((1..=4).flat_map(|levels| circles(source.graph(levels))));
    }
    assert!(found.is_empty(), "{:#?}", BTreeSet::from_iter(found));
}

#[test]
fn an_import_from_an_outer_layer_would_be_found() {
    let mut source = Crate::read("src/lib.rs");
    let key = source
        .0
        .get_mut(["crypto".to_owned(), "key".to_owned()].as_slice())
        .unwrap();
    key.needed.push(vec!["crate".into(), "Verifier".into()]);
    assert!(circles(source.graph(1)).contains(&"crypto -> verifier".into()));
    assert!(upward_imports(&source).contains(&"crypto::key -> verifier".into()));
}
