"""scripts/run in a copy of the checkout, with pip, setup-pi and the last command only logged."""

import os
import shutil
import subprocess
import venv
from pathlib import Path

import pexpect
import pytest

from tests.support.slow import mostly_slow
from tests.support.sysroot import PI4, PI5, PIO, on_chip

ROOT = Path(__file__).parent.parent
PACKAGES = Path("clone/.venv/lib/python3.11/site-packages")
DRIVING_NEEDS = ("chardet", "gpiozero", "pigpio", "prompt_toolkit", "rich", "smbus2", "tomlkit")


PYTHON = """#!/bin/sh
case $* in
"-m pip install"*)
    echo "$*" >>{here}/pip.log
    [ ! -f {here}/pip.error ] || {{ cat {here}/pip.error; exit 1; }}
    case $* in *numpy*) cp -R {here}/wheels/. {here}/{packages} ;; esac ;;
"-m compileall"*) exec {here}/bare/bin/python "$@" ;;
-m*) ;;
*maxsize*) [ ! -f {here}/32-bit ] ;;
"-P -m deskbot_teleop" | "-P -m deskbot_teleop "*) shift 3; echo "ran $*"; [ -t 0 ] || cat ;;
*) exec {here}/bare/bin/python "$@" ;;
esac
"""


def put(path, text=""):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    Path(path).chmod(0o755)


def log(name):
    path = Path(f"{name}.log")
    return path.read_text() if path.exists() else ""


def put_numerics(folder):
    put(f"{folder}/numpy/__init__.py", f"open({os.path.abspath('imports.log')!r}, 'a').write('x')")
    for module in ("numpy/linalg", "scipy/__init__", "scipy/optimize"):
        put(f"{folder}/{module}.py")


def break_numpy():
    """As piwheels' is broken. The file system's clock is coarse, so the file is dated later."""
    broken = PACKAGES / "numpy/__init__.py"
    put(broken, "raise ImportError('libopenblas.so.0: no such file')")
    os.utime(broken, (0, broken.stat().st_mtime + 1))


@pytest.fixture(autouse=True)
def clone(isolated, tmp_path, monkeypatch):
    """Its Python sees the venv's packages, and then those in `apt`."""
    shutil.copytree(ROOT / "scripts", "clone/scripts")
    shutil.copy(ROOT / "setup.cfg", "clone")
    put("clone/scripts/setup-pi", '#!/bin/sh\necho "[$*]" >>setup.log\ncp -R wheels/. apt')
    put("clone/.venv/bin/python", PYTHON.format(here=tmp_path, packages=PACKAGES))
    PACKAGES.mkdir(parents=True)
    Path("apt").mkdir()
    put_numerics("wheels")
    venv.create("bare", symlinks=True)
    site = next(Path("bare/lib").glob("*/site-packages"))
    put(site / "paths.pth", f"{tmp_path / PACKAGES}\n{tmp_path / 'apt'}\n")
    for name in DRIVING_NEEDS:
        put(f"empty/{name}.py")
    put("empty/chardet.py", "def detect(data, **options): return {'encoding': 'ascii'}")
    folders = [str(ROOT), os.path.abspath("empty")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(folders))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


def run(*arguments, status=0):
    """With no terminal. Returns stderr, after checking that stdin and stdout were the command's."""
    command = ["clone/scripts/run", *arguments]
    done = subprocess.run(command, input="y\n", capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    assert done.stdout == ("" if status else f"ran {' '.join(arguments)}\ny\n")
    assert not log("setup")
    return done.stderr


def test_only_wheels_are_installed_and_a_normal_launch_imports_nothing():
    run()
    assert all("--only-binary :all:" in line for line in log("pip").splitlines())
    assert "numpy>=" in log("pip")
    before = log("pip"), log("imports")
    assert run() == ""
    assert (log("pip"), log("imports")) == before


@pytest.mark.parametrize("name", ["._head.py", "head.py"])
def test_a_file_that_cannot_be_compiled_does_not_abort_set_up(name):
    put(f"clone/deskbot_teleop/{name}", "\0\5\26\7Mac OS X")
    assert ("head.py" in run()) == (name == "head.py")
    assert run() == ""


@pytest.mark.parametrize("loss", ["its folder of packages", "a package"])
def test_a_stale_venv_is_made_again(monkeypatch, loss):
    run()
    python = Path("clone/.venv/bin/python")
    shutil.copy(python, "sound")
    # The system's Python makes a sound one. The stale one fails any look for what it has lost.
    remake = f"cp sound {python}.new; mv {python}.new {python}"
    put("system", f'#!/bin/sh\ncase $* in "-m venv --clear"*) {remake} ;; esac')
    monkeypatch.setenv("PYTHON", os.path.abspath("system"))
    looks = "*deskbot_teleop*|*purelib*" if loss == "its folder of packages" else "*deskbot_teleop*"
    put("stale", python.read_text().replace("-m*) ;;", f"-m*) ;;\n{looks}) exit 1 ;;"))
    Path("stale").replace(python)
    assert "Making a Python environment" in run()
    assert run() == ""


def test_a_venv_that_has_lost_a_dependencys_dependency_is_set_up_again(monkeypatch):
    run()
    put(PACKAGES / "smbus2.py", "import lost_in_an_upgrade")
    os.utime(PACKAGES, (0, PACKAGES.stat().st_mtime + 1))
    Path("empty/smbus2.py").unlink()
    monkeypatch.setenv("PYTHON", "true")  # This stands in for making the environment.
    assert "Setting up" in run()


def test_a_venv_whose_packages_have_gone_is_not_trusted():
    run()
    shutil.rmtree(PACKAGES)
    assert "Setting up" in run()


def test_a_numpy_that_breaks_later_is_installed_again():
    run()
    break_numpy()
    assert "libopenblas" in run("ik")
    assert "raise" not in (PACKAGES / "numpy/__init__.py").read_text()
    assert run() == ""


def test_on_a_pi_a_broken_numpy_stops_hiding_apts(sysroot):
    sysroot.become(PI4).write("proc/7/comm", "pigpiod\n")
    put_numerics("apt")
    put("clone/.venv/pyvenv.cfg", "include-system-site-packages = false\n")
    break_numpy()
    assert "setup-pi" not in run()
    assert not (PACKAGES / "numpy").exists()
    assert log("imports") and "numpy" not in log("pip")
    assert "= true" in Path("clone/.venv/pyvenv.cfg").read_text()


@pytest.mark.parametrize("bits", [32, 64])
def test_a_pi_without_scipy_is_told_only_when_it_matters(sysroot, bits):
    sysroot.become(PI4)
    put(f"{bits}-bit")
    assert "setup-pi" not in run("--dry-run")
    assert "Run: clone/scripts/setup-pi --python" in run("calibrate", "fit", "readings.csv")
    assert ("numpy" in log("pip")) == (bits == 64)


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("after connection broken by NewConnectionError\nNo matching distribution", "network"),
        ("No matching distribution found for rich", "no wheel"),
        ("[Errno 28] No space left on device", "is full"),
        ("something new", "reason above"),
    ],
)
def test_a_failed_installation_gives_its_own_cause(said, cause):
    put("pip.error", said)
    told = run(status=1)
    assert said in told and cause in told
    assert ("network" in told) == (cause == "network")


PINS = "servos.leg0.pin = 5\nservos.leg1.pin = 6\nservos.leg2.pin = 12\nservos.head.pin = 13"
DESKBOTS_OVERLAYS = [f"sys/bus/platform/devices/{device}/uevent" for device in PIO]


@pytest.mark.parametrize(
    ("model", "robot", "files", "words", "named"),
    mostly_slow(
        [
            (PI4, "", [], "play nod", "setup-pi\n"),
            (PI4, "", [], "play nod --dry-run", None),
            (PI4, "", [], "--help", None),
            (PI4, "", [], "workspace", None),
            (PI4, "", [], "--host=localhost", None),
            (PI4, "", [], "--output mine:send", None),
            (PI4, on_chip("pca9685", range(4)), ["dev/i2c-1"], "", None),
            (PI4, on_chip("pca9685", range(4)), [], "", "setup-pi --i2c\n"),
            (PI4, on_chip("pca9685", range(4)), ["proc/7/comm"], "doctor", "setup-pi --i2c\n"),
            (PI4, "", ["proc/7/comm"], "doctor", None),
            (PI5, PINS, DESKBOTS_OVERLAYS, "doctor", "setup-pi 5 6 12 13\n"),
            (PI5, "", [f"sys/bus/platform/devices/{PIO[0]}/uevent"], "", "setup-pi 18 23 24 25\n"),
            (PI5, PINS, [], "", "setup-pi 5 6 12 13\n"),
            (
                PI5,
                PINS,
                [f"sys/bus/platform/devices/pwm_pio@{pin}/uevent" for pin in "56cd"],
                "",
                None,
            ),
        ],
        quick=3,
        spread=True,
    ),
)
def test_setup_pi_is_named_only_for_what_the_command_needs(
    sysroot, robot_file, model, robot, files, words, named
):
    sysroot.become(model)
    for path in files:
        sysroot.write(path, "pigpiod\n" if path.endswith("comm") else "")
    robot_file(robot)
    put_numerics("apt")
    told = run(*words.split())
    assert told.endswith(named) if named else "setup-pi" not in told


@pytest.mark.parametrize(("answer", "ran"), [("", "[]\n"), ("n", "")])
def test_on_a_terminal_it_offers_once_and_carries_on(sysroot, answer, ran):
    sysroot.become(PI4)
    put("32-bit")
    with pexpect.spawn("clone/scripts/run", encoding="utf-8", timeout=60) as child:
        child.expect_exact("[Y/n]")
        child.sendline(answer)
        rest = child.read()
    assert (log("setup"), "ran" in rest, "not installed" in rest) == (ran, True, not ran)


def test_a_job_in_the_background_is_not_asked(sysroot):
    sysroot.become(PI4)
    said = pexpect.run("sh -mc 'clone/scripts/run play nod & wait'", encoding="utf-8", timeout=60)
    assert "Run: clone/scripts/setup-pi" in said and "ran play nod" in said


def test_a_windows_venv_is_found():
    Path("clone/.venv/Lib/site-packages").mkdir(parents=True)
    run()
    Path("clone/.venv/bin").rename("clone/.venv/Scripts")
    Path("clone/.venv/Scripts/python").rename("clone/.venv/Scripts/python.exe")
    assert run() == ""


@pytest.mark.skipif(not shutil.which("git"), reason="it needs git")
def test_a_checkout_with_autocrlf_has_the_same_bytes():
    shutil.copytree(ROOT / "tests/released", "clone/tests/released")
    shutil.copy(ROOT / ".gitattributes", "clone")
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    for words in ("init", "add .gitattributes scripts tests", "checkout-index -a --prefix=../out/"):
        git = ["git", "-c", "core.autocrlf=true", *words.split()]
        subprocess.run(git, cwd="clone", env=env, check=True, capture_output=True)
    files = [path.relative_to("out") for path in Path("out").rglob("*") if path.is_file()]
    assert {Path("scripts/run"), Path("tests/released/first/output.txt")} <= set(files)
    assert not [f for f in files if ("out" / f).read_bytes() != ("clone" / f).read_bytes()]


def test_the_first_run_shows_each_package_while_pip_is_still_at_work():
    script = Path("clone/.venv/bin/python")
    waiting = "echo 'Collecting rich>=13'; until [ -f seen ]; do sleep 0.05; done\n"
    start = '"-m pip install"*)\n'
    put(script, script.read_text().replace(start, start + waiting))
    with pexpect.spawn("clone/scripts/run ik", encoding="utf-8", timeout=20) as child:
        child.expect_exact("Fetching rich")
        put("clone/seen")
        child.expect_exact("ran ik")


def test_it_stops_after_a_set_up_that_needs_a_reboot(sysroot, monkeypatch):
    sysroot.become(PI5).write("boot/firmware/config.txt", "")
    shutil.copy(ROOT / "scripts/setup-pi", "clone/scripts")
    put("bin/id", "#!/bin/sh\ncase $1 in -u) echo 0 ;; *) echo root ;; esac\n")
    put("bin/python3", "#!/bin/sh\n")
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    monkeypatch.delenv("SUDO_USER", raising=False)
    answers = {r"\[Y/n\]|\[y/N\]": "y\n"}
    said, status = pexpect.run(
        "clone/scripts/run doctor", events=answers, withexitstatus=True, encoding="utf-8"
    )
    last = said.splitlines()[-1]
    assert "`sudo reboot`" in last and "`clone/scripts/run doctor`" in last
    assert status == 1
