"""Every column that is understood: what its cells hold, which tables keep it, and what people call it.

A column is one declaration here. Those that no table keeps are evidence, or stand in for one that is kept.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Holds(Enum):
    ID = auto()
    TEXT = auto()
    FLAG = auto()
    DATE = auto()
    WEEKDAY = auto()
    TIME = auto()
    SPAN = auto()
    """Two times in one cell."""
    RANK = auto()
    NUMBER = auto()
    COUNT = auto()
    """A whole number of 1 or more."""
    LEVEL = auto()
    """A number, or a word such as "high"."""
    LIST = auto()
    LOAD = auto()
    LENGTH = auto()
    DEGREES = auto()
    POINT = auto()
    """Latitude and longitude in one cell."""
    DURATION = auto()
    UNIT = auto()


@dataclass(frozen=True)
class Field:
    name: str
    holds: Holds
    kinds: str = ""
    """The kinds of table that keep it."""
    names: str = ""
    """What else it is called, the most telling first. Two of these with different cells raise a question."""
    loosely: str = ""
    """Names that count only where the cells fit, and that give way to the others."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """For a kind of table, the fields that take its place where it is missing and their cells fit."""
    is_common: bool = False
    """Our own name is a word that may head something else, so it too counts only where the cells fit."""


def _ids(nouns: str) -> str:
    suffixes = ("", " id", " no", " nr", " number", " code")
    return ",".join(noun + suffix for noun in nouns.split(",") for suffix in suffixes)


def _numbers(nouns: str) -> str:
    """What the number of a thing is called in the other languages."""
    forms = ("{} nr", "{} nummer", "{} id", "{} code", "no {}", "numero {}", "num {}", "code {}", "codigo {}", "id {}")
    return ",".join(form.format(noun) for noun in nouns.split(",") for form in forms)


def _each(firsts: str, lasts: str) -> str:
    return ",".join(f"{first} {last}" for first in firsts.split(",") for last in lasts.split(","))


VEHICLE_TYPES = "van,truck,lorry,car,bike,tanker,bus,auto,vrachtwagen,lkw,camion,camionnette,furgoneta"
_VEHICLE_WORDS = f"voertuig,wagen,fahrzeug,vehicule,vehiculo,{VEHICLE_TYPES}"
_TRIP_WORDS = "rit,ronde,tournee,itineraire,circuit,ruta,viaje,recorrido"
_PLACES = "stops routes orders"
_VISITS = "routes orders"
_WINDOW = "window,time window,delivery window,tw,slot,time slot,delivery,deliver,delivery time,time,open,opening"
_WINDOW_ABROAD = "venster,tijdvenster,venstertijd,levering,zeitfenster,lieferung,lieferzeit,anlieferung"
_COUNTED = (
    "boxes,crates,cases,cartons,parcels,packages,pieces,items,bags,cages,totes,meals,litres,liters,gallons,"
    "lb,lbs,kgs,tonnes,tons,tonnage,m3,cbm,cube,colli,kratten,dozen,pakken,pakketten,stuks,kisten,pakete,stuck,"
    "colis,caisses,bultos,cajas,paquetes,unidades"
)

FIELDS = {
    declared.name: declared
    for declared in (
        Field(
            "date",
            Holds.DATE,
            "routes orders fleet",
            "scheduled date,delivery date,route date,plan date,planned date,service date,visit date,"
            "leverdatum,afleverdatum,bezorgdatum,ritdatum,lieferdatum,tourdatum,date de livraison,date de tournee,"
            "fecha de entrega,fecha de reparto,datum,fecha,order date,day",
            _each("del,collection,pickup,dispatch,ship,shipping,run,trip,tour,job,work,appointment,due", "date")
            + ",delivery day,leverdag,liefertag,liefertermin,dag,tag,jour,dia",
        ),
        Field(
            "weekday",
            Holds.WEEKDAY,
            "routes orders fleet",
            "day of week,dow,weekdag,wochentag,jour de la semaine,dia de la semana",
            "day,delivery day,leverdag,liefertag,dag,tag,jour,dia",
        ),
        Field(
            "vehicle",
            Holds.ID,
            "routes fleet",
            _ids("vehicle,truck,van,lorry") + ",vehicle name,truck name,licence plate,license plate",
            f"{_VEHICLE_WORDS},{_numbers(_VEHICLE_WORDS)},kenteken,kennzeichen,immatriculation,matricula,"
            "registration,reg,reg no,vehicle reg,plate,number plate,fleet no,assigned vehicle",
            {"routes": "trip driver", "fleet": "trip name stop id driver"},
        ),
        Field(
            "trip",
            Holds.ID,
            "routes",
            _ids("trip,route,tour") + ",route name",
            f"{_TRIP_WORDS},{_numbers(_TRIP_WORDS)},{_numbers('route,tour,touren')},{_ids('round,run')}",
        ),
        Field(
            "vehicles",
            Holds.NUMBER,
            "fleet",
            "number of vehicles,vehicle count,num vehicles,trucks,vans,number of trucks,fleet size,count",
            "voertuigen,aantal voertuigen,aantal wagens,fahrzeuge,anzahl fahrzeuge,vehicules,nombre de vehicules,"
            "vehiculos,numero de vehiculos",
        ),
        Field(
            "driver",
            Holds.ID,
            "routes fleet",
            _ids("driver") + ",driver name",
            "chauffeur,bestuurder,bezorger,fahrer,conducteur,livreur,conductor,chofer,repartidor,"
            + _each("courier,technician,tech,engineer,carer,caregiver,nurse,volunteer,rider", ",name,id")
            + ",assigned to,monteur,techniker,technicien,tecnico",
        ),
        Field(
            "stop",
            Holds.ID,
            _PLACES,
            f"stop id,stop code,{_ids('customer,client,location,site')},place,node",
            _numbers("klant,klanten,debiteur,kunde,kunden,client,cliente") + ",kd nr,stopp,halte,arret,parada,drop",
        ),
        Field(
            "customer",
            Holds.ID,
            loosely="klant,kunde,cliente,locatie,standort,lieu,ubicacion,ontvanger,empfanger,destinataire,destinatario",
        ),
        Field(
            "place",
            Holds.ID,
            loosely=_ids("account,store,shop,outlet,branch,patient,farm,school,hotel,pharmacy,machine,property")
            + ",recipient,consignee,ship to,deliver to,shipping name,recipient name,account name,store name,"
            "patient name,company,service user,winkel,filiaal,filiale,magasin,tienda",
        ),
        Field("id", Holds.ID),
        Field(
            "stops",
            Holds.TEXT,
            loosely="customers,clients,visits,drops,deliveries,stop list,itinerary,path,klanten,haltes,stopps,kunden,"
            "arrets,etapes,paradas,clientes",
        ),
        Field(
            "name",
            Holds.TEXT,
            _PLACES,
            "stop name,customer name,client name,location name,site name",
            "klantnaam,naam,kundenname,nom du client,nom,raison sociale,nombre del cliente,nombre",
            dict.fromkeys(_PLACES.split(), "customer"),
        ),
        Field(
            "address",
            Holds.TEXT,
            _PLACES,
            loosely=_each("delivery,street,shipping,service,site,customer,full", "address")
            + ",street,shipping street,address 1,address line 1,adres,afleveradres,leveradres,straat,adresse,"
            "lieferadresse,anschrift,strasse,adresse de livraison,rue,direccion,direccion de entrega,domicilio,calle",
        ),
        Field(
            "phone",
            Holds.TEXT,
            _PLACES,
            loosely="phone number,phone no,telephone,tel,mobile,contact phone,contact number,shipping phone,"
            "customer phone,telefoon,telefoonnummer,gsm,telefon,telefonnummer,handy,portable,telefono,movil",
        ),
        Field(
            "note",
            Holds.TEXT,
            _PLACES,
            loosely="notes,comment,comments,remark,remarks,instructions,"
            + _each("delivery,driver,special", "instructions,notes")
            + ",opmerking,opmerkingen,notitie,bemerkung,bemerkungen,hinweis,notiz,remarque,remarques,commentaire,"
            "nota,notas,observaciones,comentarios",
        ),
        Field(
            "zone",
            Holds.TEXT,
            _PLACES,
            loosely="delivery zone,area,region,district,territory,sector,regio,wijk,gebied,gebiet,bezirk,secteur,zona,"
            "postcode,postal code,zip,zip code,shipping zip,plz,postleitzahl,code postal,codigo postal,cp",
        ),
        Field(
            "reference",
            Holds.TEXT,
            _VISITS,
            loosely=_each("order,job,work order,ticket,tracking,shipment,consignment", "id,no,number,ref,reference")
            + f",ref,work order,ticket,{_numbers('order,bestel,auftrag,auftrags,bestell,commande,pedido')},"
            "referentie,referenz,referencia,auftrag,commande,pedido",
        ),
        Field(
            "sequence",
            Holds.RANK,
            "routes",
            "seq,stop number,stop no,stop nr,stop sequence,sequence number,sequence no,stop order,visit order,position",
            "route order,delivery order,drop order,drop no,drop number,call order,seq no,pos,volgorde,"
            "volgnummer,volgnr,reihenfolge,stopp nr,lfd nr,ordre,ordre de passage,rang,orden,secuencia,orden de visita",
        ),
        Field(
            "completed",
            Holds.TIME,
            loosely=_each("delivered,completed,completion,collected,arrived,visited,signed,finished", ",at,time,on")
            + ",actual arrival,actual arrival time,actual time,actual start,actual end,actual delivery time,pod time,"
            "time delivered,time completed,check in,check in time,scan time,lift time,timestamp,afgeleverd,"
            "afgeleverd om,geleverd om,bezorgd om,voltooid om,zugestellt,zugestellt um,geliefert um,zustellzeit,"
            "erledigt um,livre a,livre le,entregado,entregado a las",
        ),
        Field(
            "arrival",
            Holds.TIME,
            "routes",
            "arrival time,eta,scheduled at,scheduled time,planned arrival,time",
            "planned time,planned start,visit time,delivery time,aankomst,aankomsttijd,tijd,tijdstip,levertijd,ankunft,"
            "ankunftszeit,uhrzeit,zeit,lieferzeit,arrivee,heure d'arrivee,heure,heure de livraison,heure de passage,"
            "llegada,hora de llegada,hora,hora de entrega",
            {"routes": "start_time"},
        ),
        Field(
            "status",
            Holds.TEXT,
            _VISITS,
            loosely=_each("delivery,visit,order,stop,job,task", "status")
            + ",outcome,result,lieferstatus,statut,etat,estado",
        ),
        Field("cancelled", Holds.FLAG, _VISITS, loosely="canceled,is cancelled,geannuleerd,storniert,annule,cancelado"),
        Field(
            "demand",
            Holds.LOAD,
            _VISITS,
            "weight,quantity,qty,load,volume,pallets,units,amount,kg,"
            "gewicht,poids,peso,volumen,aantal,hoeveelheid,menge,anzahl,quantite,cantidad,paletten,palettes,palets",
            _each("net,gross,total,order,ordered,delivered,lineitem", "weight,quantity,qty,volume")
            + f",{_COUNTED},{_each('no,number,aantal,anzahl,nombre,nb,numero', _COUNTED + ',pallets,paletten')},"
            "wt,vraag,lading,bedarf,bruttogewicht,demande,qte,demanda,carga",
        ),
        Field(
            "pickup",
            Holds.LOAD,
            _VISITS,
            loosely="pickups,collect,returns,backhaul,empties,"
            + _each("pickup,collection,return", "quantity,qty,weight,volume")
            + ",ophalen,retour,emballage,abholung,abholmenge,leergut,enlevement,reprise,collecte,recogida,devolucion",
            is_common=True,
        ),
        Field(
            "capacity",
            Holds.LOAD,
            "fleet",
            "vehicle capacity,max load,max weight,payload,cap,max volume,"
            "capaciteit,laadvermogen,kapazitat,kapazitaet,nutzlast,capacite,charge utile,capacidad,carga util",
            _each("load,weight,volume,tank,pallet,max", "capacity")
            + ",max payload,max pallets,max gewicht,zuladung,ladevolumen,laadvolume,poids max,peso maximo,carga maxima",
        ),
        Field(
            "unit",
            Holds.UNIT,
            "routes orders fleet",
            loosely="uom,units,unit of measure,weight unit,eenheid,einheit,unite,unidad",
        ),
        Field("x", Holds.LENGTH, _PLACES, "x coordinate,x coord,x km,easting"),
        Field("y", Holds.LENGTH, _PLACES, "y coordinate,y coord,y km,northing"),
        Field("lat", Holds.DEGREES, _PLACES, "latitude", "breedtegraad,breitengrad,breite,latitud"),
        Field("lon", Holds.DEGREES, _PLACES, "lng,long,longitude", "lengtegraad,langengrad,laengengrad,longitud"),
        Field(
            "coordinates",
            Holds.POINT,
            loosely="gps,lat lon,lat lng,lat long,coords,coordinaten,koordinaten,coordonnees,coordenadas",
        ),
        Field("depot", Holds.FLAG, _PLACES, "is depot", "deposito"),
        Field(
            "window",
            Holds.SPAN,
            names="time window,delivery window,tw",
            loosely="time windows,arrival window,service window,slot,time slot,delivery slot,opening hours,open,hours,"
            "between,deliver between,collect between,arrive between,visit between,"
            "delivery hours,delivery time,time,eta,venster,tijdvenster,venstertijd,tijdvak,levertijd,tijd,"
            "openingstijden,zeitfenster,lieferfenster,lieferzeit,zeit,uhrzeit,offnungszeiten,creneau,creneau horaire,"
            "creneau de livraison,plage horaire,fenetre,horaire,horaires,heure,ventana,ventana horaria,franja,"
            "franja horaria,horario,horario de entrega,hora",
        ),
        Field(
            "window_start",
            Holds.TIME,
            "orders",
            "time window start,tw start,window from,earliest,ready time,opens",
            f"{_each(_WINDOW, 'from,start,after,open')},{_each(_WINDOW_ABROAD, 'van,vanaf,von,ab')},"
            "not before,after,ready,earliest time,earliest arrival,earliest delivery,open,opening time,vanaf,vroegst,"
            "fruhestens,ab,"
            "au plus tot,debut creneau,creneau debut,livraison de,inicio ventana,entrega desde",
            {"orders": "start_time shift_start"},
        ),
        Field(
            "window_end",
            Holds.TIME,
            "orders",
            "time window end,tw end,window to,latest,due time,closes",
            f"{_each(_WINDOW, 'to,until,till,end,by,before,close')},{_each(_WINDOW_ABROAD, 'tot,bis')},not after,"
            "before,due,deadline,"
            "due by,latest time,latest arrival,latest delivery,close,closing time,"
            "uiterlijk,spatestens,au plus tard,fin creneau,creneau fin,livraison a,fin ventana,entrega hasta",
            {"orders": "end_time shift_end"},
        ),
        Field(
            "service_minutes",
            Holds.DURATION,
            "orders",
            "service time,service,service duration,service min",
            _each("stop,visit,job,est,estimated,unloading,unload,dwell", "duration,minutes")
            + ",unloading time,dwell time,time on site,servicetijd,lostijd,stoptijd,servicezeit,standzeit,entladezeit,"
            "temps de service,duree de service,tiempo de servicio,tiempo de descarga",
            {"orders": "minutes"},
        ),
        Field(
            "pinned_vehicle",
            Holds.ID,
            "orders",
            "pinned,pinned to,pin,required vehicle",
            "fixed vehicle,vast voertuig,vaste wagen,festes fahrzeug,vehicule impose,vehiculo fijo",
            {"orders": "vehicle driver"},
        ),
        Field("window_2", Holds.SPAN, loosely="second window,second time window"),
        Field("window_start_2", Holds.TIME, "orders", loosely="second window start"),
        Field("window_end_2", Holds.TIME, "orders", loosely="second window end"),
        Field(
            "skills",
            Holds.LIST,
            "orders fleet",
            loosely="skill,required skills,skills required,equipment,capabilities,requirements,vaardigheden,uitrusting,"
            "fahigkeiten,qualifikationen,ausstattung,competences,equipement,habilidades,equipamiento",
        ),
        Field(
            "priority", Holds.LEVEL, "orders", loosely="prio,prioriteit,prioritat,priorite,prioridad", is_common=True
        ),
        Field(
            "shift",
            Holds.SPAN,
            loosely="shift hours,shift time,working hours,dienst,werktijd,werktijden,schicht,arbeitszeit,turno,jornada",
        ),
        Field(
            "shift_start",
            Holds.TIME,
            "fleet",
            "shift from",
            "available from,begin dienst,dienst van,schichtbeginn,arbeitsbeginn,debut de service,inicio de turno",
            {"fleet": "start_time window_start"},
        ),
        Field(
            "shift_end",
            Holds.TIME,
            "fleet",
            "shift to",
            "shift until,available until,available to,einde dienst,dienst tot,schichtende,arbeitsende,fin de service,"
            "fin de turno",
            {"fleet": "end_time window_end"},
        ),
        Field(
            "start_time",
            Holds.TIME,
            loosely="begin,begintijd,starttijd,beginn,startzeit,debut,heure de debut,inicio,hora de inicio",
        ),
        Field(
            "end_time",
            Holds.TIME,
            loosely="finish,finish time,einde,eind,eindtijd,ende,endzeit,fin,heure de fin,hora de fin",
        ),
        Field(
            "start",
            Holds.ID,
            "fleet",
            loosely=_each("start,home", "location,depot,stop,place,point") + ",starts at,depot,base,home,startplaats,"
            "standplaats,vertrekpunt,startort,startpunkt,lieu de depart,point de depart,"
            "lugar de salida,inicio de ruta",
        ),
        Field(
            "end",
            Holds.ID,
            "fleet",
            loosely=_each("end,finish", "location,depot,stop,place,point") + ",ends at,eindplaats,eindpunt,zielort,"
            "endpunkt,lieu d'arrivee,point d'arrivee,lugar de llegada,punto final",
        ),
        Field(
            "max_trips",
            Holds.COUNT,
            "fleet",
            loosely="maximum trips,trips,trips per day,max ritten,max touren,max fahrten,max tournees,max viajes",
        ),
        Field(
            "reload_minutes",
            Holds.DURATION,
            "fleet",
            loosely="reload,reload time,loading time,laadtijd,herlaadtijd,ladezeit,temps de chargement,tiempo de carga",
        ),
        Field(
            "max_stops",
            Holds.COUNT,
            "fleet",
            loosely=_each("max,maximum", "stops,drops,visits,tasks,jobs,customers,haltes,stopps,arrets,paradas"),
        ),
        Field(
            "max_duration",
            Holds.DURATION,
            "fleet",
            loosely=_each("max,maximum", "duration,time,route duration,working time,duur,werktijd,dauer,arbeitszeit")
            + ",max hours,max minutes,duree max,duree maximale,duracion maxima",
        ),
        Field("break", Holds.SPAN, loosely="lunch,lunch break,pauze,pause,descanso,pausa", is_common=True),
        Field(
            "break_start",
            Holds.TIME,
            "fleet",
            loosely="break from,lunch start,pauze van,begin pauze,pause von,pausenbeginn,debut de pause,"
            "inicio descanso",
        ),
        Field(
            "break_end",
            Holds.TIME,
            "fleet",
            loosely="break to,break until,lunch end,pauze tot,einde pauze,pause bis,pausenende,fin de pause,"
            "fin descanso",
        ),
        Field(
            "from",
            Holds.ID,
            "distances",
            "from stop,from id,origin,source",
            "von,de,depart,origine,desde,origen,herkomst",
        ),
        Field(
            "to",
            Holds.ID,
            "distances",
            "to stop,to id,destination,target",
            "until,till,naar,tot,bestemming,nach,bis,ziel,a,vers,jusqu'a,hasta,destino",
        ),
        Field(
            "km",
            Holds.LENGTH,
            "distances",
            "distance,distance km,dist,kilometres,kilometers",
            "miles,meters,metres,kilometer,afstand,entfernung,distanz,strecke,distancia",
        ),
        Field(
            "minutes",
            Holds.DURATION,
            "distances",
            "travel time,travel minutes,drive time,duration,min,mins",
            "seconds,minuten,reistijd,rijtijd,duur,fahrzeit,dauer,duree,temps de trajet,minutos,duracion,tiempo",
        ),
    )
}

LOADS = {"demand": "demands", "pickup": "pickups", "capacity": "capacities"}
"""For each load, the stored column that holds its further kinds, which files call demand_m3 and the like."""
PARTS = {
    "window": ("window_start", "window_end", "window_start_2", "window_end_2"),
    "window_2": ("window_start_2", "window_end_2"),
    "shift": ("shift_start", "shift_end"),
    "break": ("break_start", "break_end"),
    "coordinates": ("lat", "lon"),
}
"""The fields that hold several others in one cell."""
NAMING = ("stop", "customer", "place", "name", "address", "id")
"""The fields that can say which stop a row is about."""
CARRYING = ("vehicle", "trip", "driver")
"""The fields that can say whose route a row is on."""
REQUIRED = {
    "stops": ("stop",),
    "routes": ("date", "vehicle", "stop"),
    "orders": ("date", "stop"),
    "fleet": (),
    "distances": ("from", "to", "km"),
}


def holds_of(name: str) -> Holds:
    """Also for a further kind of load."""
    return (FIELDS.get(name) or FIELDS[name.partition("_")[0]]).holds


def kept_by(kind: str) -> list[Field]:
    """The required fields first."""
    kept = [declared for declared in FIELDS.values() if kind in declared.kinds.split()]
    return sorted(kept, key=lambda declared: declared.name not in REQUIRED[kind])


def holding(*types: Holds) -> tuple[str, ...]:
    return tuple(name for name, declared in FIELDS.items() if declared.holds in types and declared.kinds)
