"""A run into a folder that holds a result loses nothing, and leaves nothing stale."""

import pytest

import bayesseg


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_result_of_another_input_is_replaced_only_with_overwrite(run, refusal, save, profile, tmp_path):
    first, second = save(profile, "a/S.tsv"), save(profile.assign(log2=-profile.log2), "b/S.tsv")
    run("segment", first, "-o", "out")
    before = contents(tmp_path / "out")
    message = refusal("segment", second, "-o", "out")
    assert str(first) in message and "--overwrite" in message
    assert contents(tmp_path / "out") == before
    run("segment", second, "-o", "out", "--overwrite")
    assert contents(tmp_path / "out")["S.seg"] != before["S.seg"]


def test_the_api_replaces_it_only_when_told_to(profile, tmp_path):
    bayesseg.segment(profile, name="S").write(tmp_path)
    other = bayesseg.segment(profile.assign(log2=-profile.log2), name="S")
    with pytest.raises(bayesseg.DataError, match="another input"):
        other.write(tmp_path)
    before = contents(tmp_path)
    other.write(tmp_path, overwrite=True)
    assert contents(tmp_path)["S.seg"] != before["S.seg"]


def test_a_rerun_needs_no_flag_though_its_input_was_mended_or_moved(run, save, profile, tmp_path):
    run("segment", save(profile), "-o", "out")
    before = contents(tmp_path / "out")
    mended = profile.assign(log2=profile.log2 / 2)
    run("segment", save(mended), "-o", "out")
    run("segment", save(mended, "moved/S.tsv"), "-o", "out")
    assert contents(tmp_path / "out")["S.seg"] != before["S.seg"]


def test_a_json_that_is_no_result_is_not_replaced(refusal, save, profile):
    notes = save('{"lane": 3}', "out/S.json")
    assert "this is not a result" in refusal("segment", save(profile), "-o", "out")
    assert notes.read_text() == '{"lane": 3}'


def test_a_rerun_leaves_no_file_of_the_old_result_and_every_other_file(run, save, profile, tmp_path):
    profile = profile.assign(gene=[f"G{row // 10}" for row in range(len(profile))])
    sample, other = save(profile), save(profile.assign(log2=-profile.log2), "S.2.tsv")
    run("segment", sample, other, "-o", "out", "--also", "vcf,genes", "--draws", 3, "--report")
    save("by hand", "out/S.notes.txt")
    save("by hand", "out/S.cns")
    of_other = {name for name in contents(tmp_path / "out") if name.startswith("S.2.")}
    run("segment", sample, "-o", "out")
    run("segment", sample, "-o", "fresh")
    assert set(contents(tmp_path / "out")) == {*contents(tmp_path / "fresh"), *of_other, "S.notes.txt", "S.cns"}


def test_a_samples_json_is_never_anothers_file_for_multiqc(refusal, save, profile):
    inputs = save(profile, "A.tsv"), save(profile.assign(log2=-profile.log2), "A_mqc.tsv")
    assert "would share a file" in refusal("segment", *inputs, "--also", "multiqc", "-o", "out")
