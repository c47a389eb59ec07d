//! What each request means, and the JSON that answers it.

use std::sync::mpsc::{SyncSender, TrySendError};
use std::sync::{Arc, Mutex};
use std::thread::Thread;

use hyper::body::{Body, Incoming};
use hyper::header::{ALLOW, CONNECTION, CONTENT_TYPE, HeaderValue, RETRY_AFTER};
use hyper::{Method, Request, Response, StatusCode};
use roundwise::{Name, Weight};
use serde::Serialize;
use serde_json::json;
use tokio::sync::oneshot;

use crate::answer::{Answer, Query};

/// The most bytes in a request's URL and headers. A table may name two thousand vertices.
pub const LARGEST_REQUEST: usize = 32 << 10;
/// The header that tells how many batches had been applied to the graph that an answer is from.
const BATCHES: &str = "roundwise-batches";

/// A query that waits for the ranks, and for the number of batches that its answer has seen.
pub struct PendingQuery {
    pub query: Query,
    pub reply: oneshot::Sender<(Answer, u64)>,
}

#[derive(Serialize)]
pub struct Health {
    pub vertices: u64,
    pub edges: u64,
    pub directed: bool,
    pub ranks: usize,
    #[serde(flatten)]
    pub updates: Option<BatchCounts>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct BatchCounts {
    pub batches: u64,
    pub refused_batches: u64,
}

pub struct Api {
    pub queue: SyncSender<PendingQuery>,
    /// The thread that sleeps while the queue is empty.
    pub taker: Thread,
    pub health: Arc<Mutex<Health>>,
    pub most_cells: usize,
}

type Refusal = (StatusCode, String);

impl Api {
    pub async fn respond(&self, request: Request<Incoming>) -> Response<String> {
        let mut response = self.content(&request).await.unwrap_or_else(|(status, message)| {
            let mut response = in_json(&json!({ "error": message }));
            *response.status_mut() = status;
            response
        });
        let advice = match response.status() {
            StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "GET, HEAD")),
            StatusCode::PAYLOAD_TOO_LARGE => Some((CONNECTION, "close")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        let headers = advice.into_iter().chain([(CONTENT_TYPE, "application/json")]);
        let headers = headers.map(|(name, value)| (name, HeaderValue::from_static(value)));
        response.headers_mut().extend(headers);
        response
    }

    async fn content(&self, request: &Request<Incoming>) -> Result<Response<String>, Refusal> {
        let refuse = |status, message: &str| Err((status, message.into()));
        let given = request.uri().query().unwrap_or_default();
        let headers: usize =
            request.headers().iter().map(|(key, value)| key.as_str().len() + value.len()).sum();
        match request.uri().path() {
            // The connection's own limit depends on how the bytes arrive.
            _ if given.len() + headers > LARGEST_REQUEST => {
                refuse(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, "the request is over 32 KiB")
            }
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                refuse(StatusCode::METHOD_NOT_ALLOWED, "only GET and HEAD are served")
            }
            _ if !request.body().is_end_stream() => {
                refuse(StatusCode::PAYLOAD_TOO_LARGE, "a request must have no body")
            }
            "/health" => Ok(in_json(&*self.health.lock().expect("no one panics with it"))),
            "/route" => self.ask(Query::Route([one(given, "from")?, one(given, "to")?])).await,
            "/table" => self.table([all(given, "from")?, all(given, "to")?]).await,
            _ => refuse(StatusCode::NOT_FOUND, "only /route, /table and /health are served"),
        }
    }

    async fn table(&self, ends: [Vec<Name>; 2]) -> Result<Response<String>, Refusal> {
        let (cells, limit) = (ends[0].len() * ends[1].len(), self.most_cells);
        if cells > limit {
            let cause = format!("the table has {cells} cells, but the limit is {limit}");
            return Err((StatusCode::BAD_REQUEST, cause));
        }
        self.ask(Query::Table(ends)).await
    }

    async fn ask(&self, query: Query) -> Result<Response<String>, Refusal> {
        let unavailable = |cause: &str| (StatusCode::SERVICE_UNAVAILABLE, cause.to_owned());
        let (reply, answer) = oneshot::channel();
        if let Err(TrySendError::Full(_)) = self.queue.try_send(PendingQuery { query, reply }) {
            return Err(unavailable("too many queries are waiting"));
        }
        self.taker.unpark();
        let (answer, batches) = answer.await.map_err(|_| unavailable("the service is ending"))?;
        let mut response = match &answer {
            Answer::Route(distance, path) => in_json(&Content::Route {
                distance: Some((*distance).into()),
                path: Some(path.iter().map(Scalar::from).collect()),
            }),
            Answer::Unreachable => in_json(&Content::Route { distance: None, path: None }),
            Answer::Table(rows) => {
                let row = |row: &Vec<Option<Weight>>| {
                    row.iter().map(|cell| cell.map(Scalar::from)).collect()
                };
                in_json(&Content::Table { distances: rows.iter().map(row).collect() })
            }
            Answer::Unknown(cause) => return Err((StatusCode::NOT_FOUND, cause.clone())),
            Answer::Failed(cause) => {
                return Err((StatusCode::INTERNAL_SERVER_ERROR, cause.clone()));
            }
        };
        response.headers_mut().insert(BATCHES, batches.into());
        Ok(response)
    }
}

/// The values of a parameter that may be repeated.
fn all(parameters: &str, key: &str) -> Result<Vec<Name>, Refusal> {
    let given = form_urlencoded::parse(parameters.as_bytes()).filter(|pair| pair.0 == key);
    let names = given.map(|(_, name)| (!name.is_empty()).then(|| name.as_ref().into()));
    let names = names.collect::<Option<Vec<Name>>>().filter(|names| !names.is_empty());
    names.ok_or_else(|| (StatusCode::BAD_REQUEST, format!("the parameter '{key}' is missing")))
}

fn one(parameters: &str, key: &str) -> Result<Name, Refusal> {
    let twice = |_| (StatusCode::BAD_REQUEST, format!("the parameter '{key}' is given twice"));
    all(parameters, key)?.try_into().map(|[name]: [Name; 1]| name).map_err(twice)
}

#[derive(Serialize)]
#[serde(untagged)]
enum Content<'a> {
    Route { distance: Option<Scalar<'a>>, path: Option<Vec<Scalar<'a>>> },
    Table { distances: Vec<Vec<Option<Scalar<'a>>>> },
}

/// A name or a distance.
#[derive(Serialize)]
#[serde(untagged)]
enum Scalar<'a> {
    Integer(u64),
    Real(f64),
    Text(&'a str),
}

impl From<Weight> for Scalar<'_> {
    fn from(weight: Weight) -> Self {
        match weight {
            Weight::Integer(integer) => Self::Integer(integer),
            Weight::Real(real) => Self::Real(real),
        }
    }
}

impl<'a> From<&'a Name> for Scalar<'a> {
    fn from(name: &'a Name) -> Self {
        match name {
            Name::Number(number) => Self::Integer(*number),
            Name::Text(text) => Self::Text(text),
        }
    }
}

fn in_json(content: &impl Serialize) -> Response<String> {
    Response::new(serde_json::to_string(content).expect("its keys are strings") + "\n")
}
