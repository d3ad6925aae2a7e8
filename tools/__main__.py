"""Rewrites every generated file that has drifted."""

from tools.generated import ROOT, generated_files

for name, text in generated_files().items():
    path = ROOT / name
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        print(f"wrote {name}")
