"""The Slurm array script."""

from pathlib import Path

WORKFLOWS = Path(__file__).parents[2] / "workflows"


def test_the_array_script_takes_its_own_line(shell, sample_data, tmp_path, monkeypatch):
    (tmp_path / "list").write_text(f"{sample_data}/GM05296.tsv\n{sample_data}/GM13330.tsv\n")
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "2")
    shell("bash", WORKFLOWS / "slurm" / "segment_array.sh", "list", "out", "--also", "vcf")
    assert [path.name for path in (tmp_path / "out").glob("*.vcf")] == ["GM13330.vcf"]
