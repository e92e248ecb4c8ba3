"""Open data sets: where to find them, whom to credit, and tidy tables of them.

The package does not contain the files. `fetch` looks in the folder named by the environment
variable ``PARASITOIDS_DATA``, then in the user's cache, and otherwise downloads from a pinned
commit. Wherever a file comes from, its SHA-256 is checked.
"""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import platformdirs

from parasitoids.models._checks import one_of
from parasitoids.resources import data_path

_HOST = "https://raw.githubusercontent.com"


class DatasetError(OSError):
    """A data file that cannot be had, or that is not the published one."""


@dataclass(frozen=True)
class Source:
    """A published file, at a fixed commit of a GitHub repository."""

    repository: str
    commit: str
    path: str
    sha256: str
    credit: str
    terms: str

    @property
    def filename(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def url(self) -> str:
        return f"{_HOST}/{self.repository}/{self.commit}/{self.path}"


_BARBOUR = (
    "Barbour et al., Genetic specificity of a plant-insect food web: implications for "
    "linking genetic variation to network complexity, PNAS"
)
SOURCES = {
    "sawflies": Source(
        "PoisotLab/ms_networks_boundaries",
        "211122486c143b7f73b34f08960a907a31b88a80",
        "code/data/ecy1832-sup-0004-supinfo.csv",
        "e1578aac3a0118ed3250f661dff7ddd9cf75c416aef30f9c3320bf044633e29f",
        "Kopelke, Nyman, Cazelles, Gravel, Vissault & Roslin 2017, Ecology 98:1730, "
        "doi:10.1002/ecy.1832",
        "No copyright restrictions. Cite the data paper, and tell its authors of the use.",
    ),
    "willow_galls": Source(
        "mabarbour/Genotype_Networks",
        "0a795d52e031549bab91221a7ae9b2e91c37cbcd",
        "manuscript/Dryad_data_copy/empirical_data/tree_level_interaxn_all_plants_traits_size.csv",
        "499e2609724c696077c52ef0d430a024f6a8caf68ef724b683b04a12e82c5ef2",
        _BARBOUR,
        "CC0",
    ),
    "willow_gall_chambers": Source(
        "mabarbour/Genotype_Networks",
        "0a795d52e031549bab91221a7ae9b2e91c37cbcd",
        "raw_data_management/data/gall_network_data.csv",
        "f31edaaa2e8acb19d243716299bcde49629a827c7ad362761fdac7ffdd0e5d4f",
        _BARBOUR,
        "CC0",
    ),
    "pea_aphids": Source(
        "lucasnell/gameofclones-data",
        "a520674bc9310b043303b0ea0ef63ca2716d49bf",
        "data-raw/parasitism-2011-2019.csv",
        "f67e17e64a7aadbc0113bce4525a032577bf2385b53f6cc3b69f783e5067162a",
        "L. A. Nell and A. R. Ives; 2011–2016 from Ives et al. 2020, doi:10.1038/s41559-020-1155-0",
        "CC0",
    ),
}

#: The laboratory experiments on searching, each with its parasitoid.
SEARCH_EXPERIMENTS = {
    "Chong_2006": "Anagyrus sp. nr. sinope",
    "Edwards_1961_nm": "Nasonia vitripennis",
    "Edwards_1961_ts1": "Trichogramma evanescens",
    "Edwards_1961_ts2": "Trichogramma evanescens",
    "Hassan_1976_Ag": "Apanteles glomeratus",
    "Hassan_1976_Br": "Brachymeria regina",
    "Hassan_1976_Pp": "Pteromalus puparum",
    "Huffaker_1982": "Venturia canescens",
    "Jones_1988_e4": "Trybliographa rapae",
    "Jones_1988_e5": "Trybliographa rapae",
    "Kfir_1983": "Trichogramma pretiosum",
    "Kumar_1985_Cc": "Trioxys indicus",
    "Kumar_1985_Dl": "Trioxys indicus",
    "Kumar_1985_Sm": "Trioxys indicus",
    "Mills_2004": "Trichogramma minutum",
    "Montoya_2000": "Diachasmimorpha longicaudata",
}
_STUDIES = {
    "Chong_2006": "Chong & Oetting 2006, Biological Control 39:320–328",
    "Edwards_1961": "Edwards 1961, Canadian Entomologist 93:475–481",
    "Hassan_1976": "Hassan 1976, Entomologia Experimentalis et Applicata 20:199–205",
    "Huffaker_1982": "Huffaker & Matsumoto 1982, Researches on Population Ecology 24:250–269",
    "Jones_1988": "Jones & Hassell 1988, Ecological Entomology 13:309–317, and Jones's 1986 thesis",
    "Kfir_1983": "Kfir 1983, Entomophaga 28:345–353",
    "Kumar_1985": "Kumar & Tripathi 1985, Canadian Journal of Zoology 63:192–195",
    "Mills_2004": "Mills & Lacan 2004, Ecological Entomology 29:208–216",
    "Montoya_2000": "Montoya et al. 2000, Annals of the Entomological Society of America 93:47–54",
}
_SEARCH_CHECKSUMS = """\
Chong_2006       10471acbd85df76b4001837d3e096ea6c76104aad078d55411700efd89973697
Edwards_1961_nm  99c6ab3fe703e177d43037406474c0d1c7a949b5a926c64cae961a3108bb1b01
Edwards_1961_ts1 13dbae25b92a7ff59ef974d0e23a5ca2ad79e7654f56a7edd0a09a736a773cbb
Edwards_1961_ts2 6948773fcc7a7aa5209bf44571b9636487a0980d6619449949bd7b6ade646f05
Hassan_1976_Ag   2817fb49863d16857af649598d0333252ca6018438dcec4049ed6a3f3b9c2fda
Hassan_1976_Br   6e535db9914dcad57cc820cae8eb3887eb15671d8f650e60a5c510cebb1ca08e
Hassan_1976_Pp   fa26a9fbb9c36031e72d1b29d9f66815d44dfcc0ae0b2cf34a5ecd45ed06f9f1
Huffaker_1982    2d380779776ed79380a848ecd22bd562807866ded8a4c37d86d8ebf7d116f740
Jones_1988_e4    71d227b5759dca5a067742294bb56bd5274882be0af24ba367b94d2f606593ee
Jones_1988_e5    3b9c9387720d87641e1214178c2ed28235ea470861a9da07f4f00dc8be52d226
Kfir_1983        a8f695f3a5ad52de409a35f25a85335aabac06e70e0b0326e049dd03967cc31c
Kumar_1985_Cc    80efda19d5c4b3df1e6fc98b0226f0f2d4800127d0e0de0fca78f03f729314ec
Kumar_1985_Dl    b14fda86f2f8d53e7913cb81d9802130aa2c179834554ba81486ec996f9d0948
Kumar_1985_Sm    465584174499800badd6a986de703393e64ac5a254eb693a08747dd64539b22d
Mills_2004       1fca4a238c94b1eea89a185d51ccae9b29488bb9f0930beb8cd7ecd7e0fea884
Montoya_2000     c2fa32ad2c48d7dead8dcc7d9ed3e5493a9491ab30e821da9b1f187c50dcf9af
"""


def _search_source(name: str, sha256: str) -> Source:
    study = "_".join(name.split("_")[:2])
    deposit = (
        "data from Chong 2020, doi:10.6084/m9.figshare.12781250.v1"
        if study == "Chong_2006"
        else "extracted by Novak & Stouffer 2020, doi:10.6084/m9.figshare.12830792"
    )
    return Source(
        "stoufferlab/general-functional-responses",
        "265d27c7dba8e972d42c92c4920318817bd39df1",
        f"data/One_Predator_One_Prey/{study}/{name}.csv",
        sha256,
        f"{_STUDIES[study]}; {deposit}",
        "MIT. Cite each study, and its data.",
    )


SOURCES |= {
    name: _search_source(name, sha256)
    for name, sha256 in map(str.split, _SEARCH_CHECKSUMS.splitlines())
}

#: The lines above the sawflies' headings describe the enemies. Their labels stand in this column.
_SAWFLY_PREAMBLE, _SAWFLY_LABELS = 10, 23
_GALLERS = {
    "vLG": "Iteomyia salicisverruca",
    "rG": "Rabdophaga salicisbrassicoides",
    "rsLG": "Pontania californica",
}


def fetch(name: str) -> Path:
    """Return the path of a file as published.

    ``name`` is ``"sawflies"``, ``"willow_galls"``, ``"willow_gall_chambers"``, ``"pea_aphids"``
    or one of `SEARCH_EXPERIMENTS`, whose files may also lie in a subfolder ``search-experiments``
    of ``PARASITOIDS_DATA``.

    Examples
    --------
    >>> ps.datasets.fetch("pea_aphids").suffix
    '.csv'
    """
    source = SOURCES[one_of("name", name, SOURCES)]
    folder = os.environ.get("PARASITOIDS_DATA")
    for place in (Path(folder), Path(folder, "search-experiments")) if folder else ():
        if not (path := place.expanduser() / source.filename).is_file():
            continue
        if hashlib.sha256(path.read_bytes()).hexdigest() != source.sha256:
            raise DatasetError(
                f"{path} is not the published file: its SHA-256 differs. Saving it from a "
                f"spreadsheet does that. Download it again from {source.url}"
            )
        return path

    import pooch  # slow to import

    cache = platformdirs.user_cache_path("parasitoids") / "data"
    try:
        return Path(pooch.retrieve(source.url, f"sha256:{source.sha256}", source.filename, cache))
    except (OSError, ValueError) as error:
        raise DatasetError(
            f"could not download {source.url} to {cache} ({error}). Get the file another way, "
            "and name its folder in the environment variable PARASITOIDS_DATA."
        ) from error


def sawflies() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rearings of willow-galling sawflies by Kopelke et al., and their enemies.

    Returns
    -------
    rearings : DataFrame
        A row for each rearing, under the file's own headings, such as ``"Genus species"``,
        ``"Year of coll"`` and ``"n real galls"``. Each enemy has a column of the galls that it
        killed, with 0 where the file has a blank.
    enemies : DataFrame
        A row for each enemy, indexed by the heading of its column in ``rearings``. ``"P/I"`` is
        ``"P"`` for a parasitoid and ``"I"`` for an inquiline, and ``"KOINO/IDIO"`` is ``"Koino"``
        or ``"Idio"`` where that is known.

    Examples
    --------
    >>> rearings, enemies = ps.datasets.sawflies()
    >>> len(rearings), len(enemies)
    (2029, 126)
    """
    path = fetch("sawflies")
    form = {"sep": ";", "encoding": "latin-1"}
    rearings = pd.read_csv(path, skiprows=_SAWFLY_PREAMBLE, **form)
    about = pd.read_csv(path, nrows=_SAWFLY_PREAMBLE, header=None, index_col=_SAWFLY_LABELS, **form)
    enemies = about.T.dropna(subset="P/I").rename_axis(columns=None)
    enemies.index = rearings.columns[enemies.index]
    return rearings.fillna(dict.fromkeys(enemies.index, 0)).copy(), enemies


def willow_galls() -> pd.DataFrame:
    """Return galls per willow branch, from Barbour et al.: a row for each species and branch.

    Columns: ``species``, ``branch``, ``genotype`` (of the willow), ``hosts``, ``parasitised``.
    Branches without the species are included. For *Rabdophaga*, ``parasitised`` includes attack
    by *Lestodiplosis*.

    Examples
    --------
    >>> ps.datasets.willow_galls().species.nunique()
    3
    """
    raw = pd.read_csv(fetch("willow_galls"), index_col=0)
    tables = {}
    for code, species in _GALLERS.items():
        counts = raw[["Genotype", f"{code}_abund", f"{code}_parasitized"]]
        tables[species] = counts.set_axis(["genotype", "hosts", "parasitised"], axis="columns")
    return pd.concat(tables, names=["species", "branch"]).reset_index()


def pea_aphids() -> pd.DataFrame:
    """Return pea aphids per alfalfa field and date, from Nell and Ives, where any were dissected.

    Columns: ``date``, ``field``, ``hosts`` (aphids dissected, green and red), ``parasitised``,
    and ``density`` (aphids per sweep of a net, measured apart; NaN if the field was not swept).

    Examples
    --------
    >>> list(ps.datasets.pea_aphids())
    ['date', 'field', 'hosts', 'parasitised', 'density']
    """
    raw = pd.read_csv(fetch("pea_aphids"), dtype={"Field": str})
    parasitised = raw["GrPara"] + raw["RedPara"]
    hosts = parasitised + raw["GrUnpara"] + raw["RedUnpara"]
    counts = pd.DataFrame({"hosts": hosts, "parasitised": parasitised})[hosts > 0].astype(int)
    raw = raw.loc[counts.index]  # Among the other rows is an impossible date.
    places = {"date": pd.to_datetime(raw[["Year", "Month", "Day"]]), "field": raw["Field"]}
    table = pd.DataFrame(places).join(counts)
    table["density"] = raw["SweepsPeaAphids"] / raw["SweepCount"]
    return table.sort_values(["date", "field"], ignore_index=True)


def search_trials(name: str, *, patches: bool = False) -> pd.DataFrame:
    """Return one of `SEARCH_EXPERIMENTS`, so that ``fit_search(**search_trials(name))`` fits it.

    Columns: ``hosts``, ``parasitoids``, ``parasitised`` and ``time``, with ``se`` and
    ``replicates`` where the study gave means. Time is in hours, but in minutes for Kumar.

    Jones's rows come in runs of five, with 2 to 32 hosts. Hassell (2000, Fig. 3) describes such
    densities as patches among which the same wasps moved, so we add each run up as one trial.
    With ``patches``, the rows are returned as published.

    Examples
    --------
    >>> name = "Chong_2006"
    >>> ps.fit_search(**ps.datasets.search_trials(name)).best_model
    'interference'
    """
    from parasitoids.field.search import read_trials  # slow to import, and needed only here

    table = read_trials(fetch(one_of("name", name, SEARCH_EXPERIMENTS)))
    if patches or not name.startswith("Jones"):
        return table
    trial = (table["hosts"] == table["hosts"].min()).cumsum().rename("trial")
    rules = {"hosts": "sum", "parasitoids": "first", "parasitised": "sum", "time": "first"}
    return table.groupby(trial).agg(rules)


def _stored(folder: str, name: str) -> pd.DataFrame:
    names = sorted(path.stem for path in data_path(folder).glob("*.csv"))
    # A sample's first line says what it is.
    return pd.read_csv(data_path(folder, f"{one_of('name', name, names)}.csv"), comment="#")


def derived(name: str) -> pd.DataFrame:
    """Return one of the book's results from the open data. It needs no download.

    ``data/derived/README.md`` describes each table, and credits those who collected its data.

    Examples
    --------
    >>> ps.datasets.derived("willow_gall_fits").patches.size
    3
    """
    return _stored("derived", name)


def simulated(name: str) -> pd.DataFrame:
    """Return the stored results of a simulation that takes too long to run in a chapter.

    Nothing in them was observed. ``data/simulated/README.md`` describes each table.

    Examples
    --------
    >>> "patches" in ps.datasets.simulated("stability_coverage")
    True
    """
    return _stored("simulated", name)
