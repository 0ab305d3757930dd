//! No modules import each other in a circle: neither files, nor the folders that hold them.

use std::collections::BTreeMap;
use std::path::Path;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use syn::visit::{self, Visit};
use syn::{ItemMod, ItemUse, UseTree, Visibility};

type Name = Vec<String>;

/// The paths that one file names, as written.
#[derive(Default)]
struct Module {
    imports: Vec<Name>,
    exports: Vec<Name>,
}

fn leaves(tree: &UseTree, prefix: &[String]) -> Vec<Name> {
    let extended = |word: &syn::Ident| [prefix, &[word.to_string()]].concat();
    match tree {
        UseTree::Path(path) => leaves(&path.tree, &extended(&path.ident)),
        UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
            vec![extended(ident)]
        }
        UseTree::Glob(_) => vec![prefix.to_vec()],
        UseTree::Group(group) => group.items.iter().flat_map(|tree| leaves(tree, prefix)).collect(),
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &ItemUse) {
        let list =
            if matches!(item.vis, Visibility::Inherited) { &mut self.imports } else { &mut self.exports };
        list.extend(leaves(&item.tree, &[]));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.imports.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// Inline modules are tests and instruction sets, which belong to their file.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}

#[derive(Default)]
struct Crate(BTreeMap<Name, Module>);

impl Crate {
    fn add(&mut self, name: &[String], source: &str) {
        self.0.entry(name.to_vec()).or_default().visit_file(&syn::parse_file(source).unwrap());
    }

    fn read(&mut self, folder: &Path, name: &[String]) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
            let own = if ["mod", "lib", "main"].contains(&&stem[..]) {
                name.to_vec()
            } else {
                [name, std::slice::from_ref(&stem)].concat()
            };
            match &stem[..] {
                "tests" | "testing" | "bin" => {}
                _ if path.is_dir() => self.read(&path, &own),
                _ if path.extension().is_some_and(|suffix| suffix == "rs") => {
                    self.add(&own, &std::fs::read_to_string(&path).unwrap())
                }
                _ => {}
            }
        }
    }

    /// The module that defines what `path` names in `from`, through any re-exports. `None` for another crate.
    fn definer(&self, from: &[String], path: &[String]) -> Option<Name> {
        let mut module = from.to_vec();
        for (place, word) in path.iter().enumerate() {
            let child = [&module, std::slice::from_ref(word)].concat();
            match &word[..] {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child)
                    && (place + 1 < path.len() || self.export(&module, word).is_none()) =>
                {
                    module = child
                }
                _ if place == 0 => return None,
                _ => {
                    return self
                        .export(&module, word)
                        .map_or(Some(module.clone()), |export| self.definer(&module, export));
                }
            }
        }
        Some(module)
    }

    fn export(&self, module: &[String], word: &String) -> Option<&Name> {
        self.0[module].exports.iter().find(|export| export.last() == Some(word))
    }

    fn circles(&self) -> Vec<Vec<String>> {
        let (mut graph, mut nodes) = (DiGraph::<String, ()>::new(), BTreeMap::new());
        let mut connect = |ends: [String; 2]| {
            let [from, to] =
                ends.map(|name| *nodes.entry(name.clone()).or_insert_with(|| graph.add_node(name)));
            graph.add_edge(from, to, ());
        };
        for (from, module) in &self.0 {
            for to in module.imports.iter().filter_map(|path| self.definer(from, path)) {
                connect([from, &to].map(|name| format!("file {}", name.join("::"))));
                if let Some(fork) = from.iter().zip(&to).position(|(own, other)| own != other) {
                    connect([from, &to].map(|name| name[..=fork].join("::")));
                }
            }
        }
        let circles = kosaraju_scc(&graph).into_iter().filter(|members| members.len() > 1);
        circles.map(|members| members.into_iter().map(|node| graph[node].clone()).collect()).collect()
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    for root in ["src", "src/bin/dosx", "encodings/src", "solvers/src"] {
        let mut modules = Crate::default();
        modules.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), &[]);
        assert!(modules.0.len() > 5);
        assert_eq!(modules.circles(), Vec::<Vec<String>>::new(), "in {root}");
    }
}

#[test]
fn a_circle_of_folders_through_a_re_export_is_seen() {
    let mut modules = Crate::default();
    for (name, source) in [
        ("", "pub use b::B;"),
        ("a", ""),
        ("a x", "use crate::B;"),
        ("a y", ""),
        ("b", "fn f() { crate::a::y::g() }"),
    ] {
        modules.add(&name.split_whitespace().map(str::to_owned).collect::<Name>(), source);
    }
    assert_eq!(modules.circles().concat().len(), 2);
}
