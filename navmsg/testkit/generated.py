"""The generated files of a checkout: schemas/, vectors/ and docs/fields.md.

`python -m navmsg.testkit.generated`, run in its top folder, writes them anew.
"""

import sys
from pathlib import Path

from navmsg.testkit.exports import field_tables, json_schemas, kaitai, layouts
from navmsg.testkit.record_layouts import FAMILIES
from navmsg.testkit.rendering import pretty_json
from navmsg.testkit.suite.writing import write_vectors


def exported_files() -> dict[str, str]:
    """All but the vectors, by path."""
    documents = {
        "layouts": layouts.document(),
        "record.schema": json_schemas.records(),
        "scenario.schema": json_schemas.scenario(),
        "manifest.schema": json_schemas.manifest(),
    }
    return {
        **{f"schemas/{name}.json": pretty_json(document) + "\n" for name, document in documents.items()},
        **{
            f"schemas/glonass_{name}.ksy": kaitai.to_yaml(kaitai.description(name, signal))
            for name, signal in FAMILIES.items()
        },
        "docs/fields.md": field_tables.page(),
    }


def main() -> None:
    if not Path("navmsg/testkit/generated.py").is_file():
        sys.exit("run this in the top folder of a navmsg checkout")
    for name, text in exported_files().items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text.encode())
    write_vectors("vectors", compact=True)


if __name__ == "__main__":
    main()
