"""Build the manual as a site in build/manual/html. It needs no internet, and any warning fails it.

    python tools/build_manual.py

The README is the front page, and its table under "Manual" is the table of contents. The pages in
docs/NAME/ stand under docs/NAME.md. A lesson is run unless it has been run on this very code.
"""

import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from manual import reference
from manual.lessons import lesson_page
from manual.reference import toctree
from run_lessons import INDEX, ROOT, lessons_in_order, read

BUILD = ROOT / "build" / "manual"
TEMPLATES = sorted((ROOT / "notebooks" / "lab-templates").glob("*.ipynb"))
LESSONS_AT_ONCE = min(4, os.cpu_count() or 1)
LINK = re.compile(r"\[([^\]]*)\]\((?!https?://)([^)#]+)[^)]*\)")


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")


def page_name(path):
    return path.relative_to(ROOT).with_suffix("").as_posix()


def guides_in_order():
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    return list(dict.fromkeys(re.findall(r"\]\((docs/[^/)#]+)\.md", table)))


def front_page_contents():
    parts = {
        "Guides": guides_in_order(),
        "Course": [f"Lessons <{page_name(INDEX)}>"],
        "Templates": [page_name(path) for path in TEMPLATES],
        "Reference": [f"reference/{page}" for page in ("keys", "flags", "commands", "api")],
    }
    return "".join(toctree(pages, ":hidden:", f":caption: {name}") for name, pages in parts.items())


def bring_linked_files(page, text, source):
    """Copy the other files of the repository that a page links to. A folder's link is dropped."""

    def bring(link):
        file = (page.parent / link[2]).resolve()
        if file.is_dir():
            return link[1]
        is_page = file.parent == INDEX.parent or file in TEMPLATES
        if file.is_file() and file.suffix != ".md" and not is_page:
            copy = source / file.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
            if file.suffix == ".ipynb":
                notebook = read(file)
                notebook.metadata["orphan"] = True  # It is in no table of contents.
                nbformat.write(notebook, copy)
        return link[0]

    return LINK.sub(bring, text)


def gather_guides(source):
    """They keep their places, so that the links between them hold."""
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        text = bring_linked_files(page, page.read_text(encoding="utf-8"), source)
        if page.name == "README.md":
            text += front_page_contents()
        elif page.with_suffix("").is_dir():
            text += toctree([f"{page.stem}/*"], ":hidden:", ":glob:")
        write(source / page.relative_to(ROOT), text)
    (source / "README.md").rename(source / "index.md")
    for page in (source / "docs").rglob("*.md"):
        write(page, page.read_text(encoding="utf-8").replace("../README.md", "../index.md"))


def gather_lessons(source):
    folder, lessons = source / INDEX.parent.relative_to(ROOT), lessons_in_order()
    index = read(INDEX)
    index.metadata.pop("title", None)
    index.cells[-1].source += "\n" + toctree([path.stem for path in lessons], ":hidden:")
    write(folder / INDEX.name, nbformat.writes(index))
    with ThreadPoolExecutor(LESSONS_AT_ONCE) as pool:
        for path, notebook in zip(lessons, pool.map(lesson_page, lessons), strict=True):
            write(folder / path.name, nbformat.writes(notebook))
            print(f"Lesson {path.stem}", flush=True)


def gather_templates(source):
    for path in TEMPLATES:
        write(source / path.relative_to(ROOT), nbformat.writes(lesson_page(path, fold_code=False)))
        print(f"Template {path.stem}", flush=True)


def main():
    from sphinx.cmd.build import build_main

    shutil.rmtree(BUILD, ignore_errors=True)  # A page that is not built again gives no warning.
    source, site = BUILD / "source", BUILD / "html"
    gather_guides(source)
    for name, text in reference.pages().items():
        write(source / "reference" / name, text)
    gather_lessons(source)
    gather_templates(source)
    print("Writing the site.", flush=True)
    settings = Path(__file__).with_name("manual")
    options = ["-q", "-W", "--keep-going", "-c", settings, "-d", BUILD / "doctrees"]
    status = build_main([str(word) for word in (*options, source, site)])
    print("The build failed; see above." if status else f"Open {site / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
