"""Build what goes to other PCs. This needs a network; installing the result does not."""

import argparse
from pathlib import Path

from bundle import build_bundle, build_setup, bundle_folder
from environment import ROOT, prepare
from kit import SYSTEMS, build_kit, build_wheel
from kit_files.install import PYTHONS


def parse() -> argparse.Namespace:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--out", type=Path, default=ROOT / "dist", help="default: dist")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_subparsers(dest="product", required=True).add_parser
    add("wheel", parents=[shared], help="the app alone, for pip")
    kit = add("kit", parents=[shared], help="all wheels and an install script")
    kit.add_argument("system", choices=SYSTEMS)
    kit.add_argument("--python", nargs="+", choices=PYTHONS, default=PYTHONS, help="default: all")
    add("bundle", parents=[shared], help="a folder that runs with no Python, for this system")
    setup = add("setup", parents=[shared], help="a Windows set-up program from a Windows bundle")
    setup.add_argument("--bundle", type=Path, help="its folder, if that is not in --out")
    return parser.parse_args()


def build(args: argparse.Namespace) -> Path:
    out = args.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    if args.product == "setup":
        return build_setup((args.bundle or bundle_folder(out)).resolve(), out)
    tools = out / ".tools"
    prepare(tools, ["wheel"])
    if args.product == "kit":
        return build_kit(tools, out, args.system, args.python)
    return (build_bundle if args.product == "bundle" else build_wheel)(tools, out)


if __name__ == "__main__":
    product = build(parse())
    print(f"Built {product} ({product.stat().st_size / 1e6:.1f} MB)")
