import io
import random
import stat
import tarfile
import zipfile

import pytest

from panomotion.errors import InputError
from panomotion.io.archives import extract_member, unpack

FILES = {"set/a.bin": random.Random(0).randbytes(4096), "set/inner/b.bin": random.Random(1).randbytes(3000)}
KINDS = ["zip", "tar", "gz", "bz2", "xz"]


def pack(path, kind, files):
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, content in files.items():
                zipped.writestr(name, content)
        return path
    with tarfile.open(path, "w" if kind == "tar" else f"w:{kind}") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return path


def assert_refused(archive, cause):
    with pytest.raises(InputError, match=cause):
        unpack(archive, archive.with_name("out"))
    assert list(archive.parent.iterdir()) == [archive]


@pytest.mark.parametrize("kind", KINDS)
def test_unpacks_whatever_the_name(tmp_path, kind):
    out = tmp_path / "out"
    unpack(pack(tmp_path / "set.zip", kind, FILES), out)
    assert {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*.bin")} == FILES


@pytest.mark.parametrize("kind", ["zip", "tar"])
@pytest.mark.parametrize("name", ["../escaped", "set/../../escaped", "..\\escaped", "{}/escaped"])
def test_path_cannot_escape(tmp_path, kind, name):
    assert_refused(pack(tmp_path / "set", kind, FILES | {name.format(tmp_path): b"x"}), "outside its folder")


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE])
def test_tar_links_are_refused(tmp_path, kind):
    member = tarfile.TarInfo("link")
    member.type, member.linkname = kind, "../elsewhere"
    with tarfile.open(tmp_path / "set", "w") as tar:
        tar.addfile(member)
    assert_refused(tmp_path / "set", "a link")


def test_zip_links_are_refused(tmp_path):
    member = zipfile.ZipInfo("link")
    member.external_attr = stat.S_IFLNK << 16
    assert_refused(pack(tmp_path / "set", "zip", {member: "../elsewhere"}), "a link")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [10, 2000, 512 + 4096])  # the last is between two members of a tar
def test_truncated(tmp_path, kind, size):
    archive = pack(tmp_path / "set", kind, FILES)
    archive.write_bytes(archive.read_bytes()[:size])
    assert_refused(archive, "truncated")


@pytest.mark.parametrize("kind", ["zip", "gz", "bz2", "xz"])
def test_flipped_byte(tmp_path, kind):
    archive = pack(tmp_path / "set", kind, FILES)
    content = bytearray(archive.read_bytes())
    content[2000] ^= 0xFF
    archive.write_bytes(content)
    assert_refused(archive, "damaged")


def test_web_page(tmp_path):
    (tmp_path / "set.zip").write_text("<html>Sign in</html>")
    assert_refused(tmp_path / "set.zip", "no zip or tar")


def test_existing_folder_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="exists already"):
        unpack(pack(tmp_path / "set", "zip", FILES), tmp_path)


def test_extract_member(tmp_path):
    archive = pack(tmp_path / "set", "zip", FILES | {"__MACOSX/set/._a.bin": b"x"})
    extract_member(archive, "a.bin", tmp_path / "new" / "a")
    assert (tmp_path / "new" / "a").read_bytes() == FILES["set/a.bin"]


@pytest.mark.parametrize(("suffix", "cause"), [("c.bin", "holds no c.bin"), (".bin", "holds both")])
def test_extract_member_needs_one_match(tmp_path, suffix, cause):
    with pytest.raises(InputError, match=cause):
        extract_member(pack(tmp_path / "set", "zip", FILES), suffix, tmp_path / "a")
    assert not (tmp_path / "a").exists()
