"""The Type B message types that are known by name, whether or not Lanecast uses them."""

from typing import Final

_NAMES = (
    "PTM MVT MVA DIV LDM ASM "
    "ADL ASL ALI BCM BMM BNS BPM BSM BTM BUM CAL CPM ETL FBL FFM FHL FSU FTL FWB LIR LPM MSM NTM PAL PFS PIL "
    "PNL PRL PSM RQL RQM SAL SCM SCR SLS SMA SOM SSM TPM UCM UWS"
)
TYPE_B_TYPES: Final = frozenset(_NAMES.split())
