"""A .geo file may draw and mesh, and nothing else."""

import pytest
from support import script

import weldfem as wf
from weldfem.mesh.load import load_mesh
from weldfem.mesh.readers.script_guard import included_files

SQUARE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 1;\n'


@pytest.mark.parametrize("included", [False, True])
@pytest.mark.parametrize(
    ("line", "command"),
    [
        *[(f'{name} "touch MARK";', name) for name in ("SystemCall", "NonBlockingSystemCall", "System")],
        *[(f'{name} "MARK";', name) for name in ("Save", "Print", "CreateDir")],
        *[(f'{name}("x") {sign} "MARK";', name) for name in ("Printf", "Warning") for sign in (">", ">>")],
        ('Printf("a; b") /* c */ > "MARK";', "Printf"),
        ('Printf("//"); Save "MARK";', "Save"),
        ("If (0) Printf(\"EndIf Save 'MARK'; //\"); EndIf", "Save"),
        ("Plugin(NewView).Run;", "Plugin"),
        ("Field[1] = ExternalProcess;", "ExternalProcess"),
        ('OnelabRun("x", "touch MARK");', "OnelabRun"),
        ('General.LogFileName = "MARK";', "General"),
        ('Solver.Executable0 = "true";', "Solver"),
        *[(f'{name}[StrCat("Create", "Dir")] "MARK";', name) for name in ("S2N", "StringToName")],
        ('S2N /* a */ [ StrCat("Create", "Dir") ] // b\n\t"MARK";', "S2N"),
        ('a = StrCat("Create", "Dir"); b = "MARK"; If (1) S2N[a] b; EndIf', "S2N"),
        ('For i In {1:1} S2N[StrCat("Create", "Dir", StrSub("]=", 0, 0))] Str("MARK"); EndFor', "S2N"),
        ("If (0) Printf(\"EndIf S2N[StrCat('Create', 'Dir')] 'MARK'; //\");\nEndIf", "S2N"),
        ('S2N[StrCat("Gen", "eral")].LogFileName = "MARK";', "S2N"),
        ('Field[1] = S2N[StrCat("External", "Process")];', "S2N"),
        ('S2N[StrCat("Sle", "ep")] (0);', "S2N"),
        ("Exit;", "Exit"),
        ("Sleep 1;", "Sleep"),
        ('Include StrCat("a", ".geo");', "Include"),
        ('Merge "absent.step";', "Merge"),
    ],
)
def test_commands_are_refused_by_name_and_line(tmp_path, line, command, included):
    text = SQUARE + line.replace("MARK", str(tmp_path / "mark.msh"))
    if included:
        (tmp_path / "part.txt").write_text(text)
    with pytest.raises(wf.InputError, match=f"line 2: .*{command}"):
        load_mesh(script(tmp_path, 'Merge "part.txt";' if included else text, "plane_stress"))
    assert not (tmp_path / "mark.msh").exists()


@pytest.mark.parametrize(
    "line",
    [
        '// Save "x.msh"; it\'s not run\n/* SystemCall "true"; */',
        'Printf("Save time (%g > 0)", 1 > 0);',
        'Printf("Error (none): Include nothing");',
        'Physical Curve("Exit") = {2}; Physical Curve("Merge") = {1}; Physical Surface("System") = {1};',
        "SaveTime = 1; General.NumThreads = 1; Mesh.SaveAll = 1; Mesh 2;",
        'For i In {1:2}\nS2N[Sprintf("size%g", i)] = i;\nEndFor\nh = 2 * StringToName["size1"] + size2;',
        'S2N["row"][] = {1, 2}; S2N["n"]~{1} = #S2N["row"][]; If (S2N["n_1"] == 2) S2N["n_1"] += 1; EndIf',
        'Physical Curve("S2N") = {1}; AS2N = 1;',
    ],
)
def test_harmless_lines_pass(tmp_path, line):
    assert len(load_mesh(script(tmp_path, SQUARE + line, "plane_stress")).cells)


def test_includes_are_relative_to_their_script(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/outer.geo").write_text('Include "inner.geo";')
    (tmp_path / "parts/inner.geo").write_text(SQUARE, encoding="utf-16")
    geometry = script(tmp_path, 'Include "parts/outer.geo";\nPhysical Surface("body") = {1};', "plane_stress")
    assert load_mesh(geometry).groups["body"].cells.all()
    assert [file.name for file in included_files(geometry.file)] == ["outer.geo", "inner.geo"]


def test_a_script_that_includes_itself_is_refused(tmp_path):
    with pytest.raises(wf.InputError, match="circle"):
        load_mesh(script(tmp_path, 'Include "mesh_0.geo";', "plane_stress"))


def test_a_script_named_msh_is_refused(tmp_path):
    (tmp_path / "a.msh").write_text('SystemCall "true";\n')
    with pytest.raises(wf.InputError, match="SystemCall"):
        load_mesh(wf.MeshFile(file=tmp_path / "a.msh", model="solid"))


def test_an_option_file_beside_the_script_is_not_run(tmp_path):
    geometry = script(tmp_path, SQUARE, "plane_stress")
    (tmp_path / f"{geometry.file.name}.opt").write_text(f'Printf("x") > "{tmp_path / "mark"}";\n')
    load_mesh(geometry)
    assert not (tmp_path / "mark").exists()
